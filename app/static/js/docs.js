// Without `validatorUrl: null`, Swagger UI would send the document's address to a site outside.
globalThis.SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#swagger-ui",
  deepLinking: true,
  // So that a reader meets POST /jobs first.
  tagsSorter: (first, second) => (second === "Jobs") - (first === "Jobs"),
  operationsSorter: "alpha",
  validatorUrl: null,
});
