"""The settings and requests that the tests of webhooks, events and the client share."""

from tests.integration.receiver import SECRET

KEY = "the-key-of-these-tests"
WEBHOOKS_ON_LOOPBACK = {"SPARROW_WEBHOOK_HOSTS": "127.0.0.1", "SPARROW_WEBHOOK_SECRET": SECRET}

#: There is time for A alone, which earns 10, or for B and C, which earn 13.
THREE_ORDERS = {
    "orders": [
        {"id": "A", "processing_time": 4, "revenue": 10, "deadline": 4},
        {"id": "B", "processing_time": 2, "revenue": 6, "deadline": 2},
        {"id": "C", "processing_time": 2, "revenue": 7, "deadline": 4},
    ]
}
