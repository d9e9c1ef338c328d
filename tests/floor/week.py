"""A planner's week: a seeded state machine between the simulated floor and the public functions.

It keeps its own books of what is open, promised, released, pinned and frozen, and holds every plan
against them and against the invariants.
"""

from collections import Counter
from random import Random

import solver
from tests.floor import invariants
from tests.floor.invariants import TICK, lanes, rows_by_key
from tests.floor.shop_floor import ShopFloor
from tests.floor.works import Works

HOURS = 120
BROKEN, NEW, KEPT, NEW_PIN, PINNED = range(1, 6)


def _off_pin(plan):
    """Return the orders with pinned or frozen work that is left out, or starts at another time."""
    left_out = {row["order"] for row in plan["rejected"] if row["pinned"] or row["frozen"]}
    return left_out | {each["order"] for each in plan["violations"] if each["kind"] == "pinned"}


class Week:
    def __init__(self, seed: int, coupled: bool, iterations: int = 300) -> None:
        self.random = random = Random(seed)
        self.works = works = Works(random, coupled)
        self.options = {"max_iterations": iterations, "seed": seed, "time_limit_seconds": 60}
        self.unreported = random.choice(["as_planned", "unchanged"])
        self.counts = Counter()
        jobs = []
        for _ in range(5 * len(works.machines)):
            jobs.append(works.new_job(0, jobs))
        request = works.request(jobs) | {"options": self.options}
        self.floor = ShopFloor(works, random)
        self.now, self.downtime = 0, {}
        #: The ERP's open orders, and the ids that the plan has called finished.
        self.listed, self.finished, self.assumed = dict.fromkeys(jobs), set(), set()
        self.promised, self.released, self.pins, self.frozen, self.dates = set(), set(), {}, {}, {}
        #: When the last plan that had each operation expected it to end.
        self.planned_ends = {}
        #: Frozen orders that may have slipped unseen, while they were left out or broke a rule.
        self.slipped = set()
        self._take(solver.solve(request))

    def run(self) -> Counter[str]:
        desk = [self.add, self.cancel, self.release, self.pin, self.freeze, self.quote]
        desk += [self.explain, self.swap, self.sync, self.nothing, self.add, self.quote]
        while self.now < HOURS:
            self.pass_time()
            self.random.choice(desk)()
        return self.counts + self.floor.counts

    @property
    def open_jobs(self):
        return [job for job in self.listed if job.id not in self.finished]

    def _waiting_rows(self):
        return [row for row in self.result["schedule"] if not (row["running"] or row["paused"])]

    # What the floor does.

    def pass_time(self):
        works, random, floor = self.works, self.random, self.floor
        steps = {step.key: step for job in self.listed for step in job.steps}
        queues = {
            machine: [
                (steps[r["order"], r["operation"]], works.read(r["setup_start"])) for r in lane
            ]
            for machine, lane in lanes(self.result, works.machines).items()
        }
        rejected = [works.jobs[row["order"]].steps[0] for row in self.result["rejected"]]
        floor.run(random.randint(2, 9), queues, rejected)
        self.now = floor.now
        tells_all = random.random() < 0.3
        change = {"now": works.write(self.now), "unreported": self.unreported}
        change |= self._stoppages(tells_all) | {"frozen_may_slip": random.random() < 0.7}
        change["progress"] = self._stocktaking() if tells_all else self._some_news()
        self._change("reports", change)
        invariants.shows_the_reports(self.result, change["progress"], works, floor)
        if tells_all:
            self.counts["stocktakings"] += 1
            assert self.finished == {job.id for job in works.jobs.values() if floor.is_done(job)}
            invariants.sets_up_from_what_really_ran(self.result, works, floor)

    def _some_news(self):
        floor, reports = self.floor, []
        busy = [step for step in floor.current.values() if step and step not in floor.news]
        for step in (*floor.news, *busy):
            if self.random.random() < 0.75:
                # Times may be left out where the order of the list says as much.
                is_in_turn = next(iter(floor.news), None) is step and len(floor.news) == 1
                reports.append(floor.report(step, not is_in_turn or self.random.random() < 0.5))
                floor.news.pop(step, None)
            else:
                self.counts["reports held back"] += 1
        return reports

    def _stocktaking(self):
        floor = self.floor
        steps = [step for job in self.listed for step in job.steps if floor.state(step) != "done"]
        reports = [floor.report(step) for step in dict.fromkeys((*floor.news, *steps))]
        floor.news.clear()
        self.random.shuffle(reports)
        return reports

    def _stoppages(self, tells_all):
        """Breakdowns are entered late, with a wrong estimate that is corrected after the repair."""
        write, spans, changed = self.works.write, [], set()
        for each in self.floor.breakdowns:
            known = self.downtime.setdefault(each.machine, [])
            old = next((span for span in known if span[0] == each.start), None)
            is_over = each.end <= self.now
            if (old is None or (is_over and old[1] != each.end)) and (
                tells_all or self.random.random() < 0.7
            ):
                end = each.end if is_over else self.now + self.random.randint(1, 24)
                known[:] = [*(span for span in known if span is not old), (each.start, end)]
                spans.append(
                    {"machine": each.machine, "start": write(each.start), "end": write(end)}
                )
                changed.add(each.machine)
        if self.random.random() < 0.5:
            return {"downtime": spans}
        lists = {
            name: [{"start": write(a), "end": write(b)} for a, b in self.downtime[name]]
            for name in changed
        }
        return {"machines": [{"id": name, "downtime": lists[name]} for name in sorted(lists)]}

    # What the desk does. None of it takes time away, so what is kept must stay.

    def add(self):
        others = list(self.works.jobs.values())
        jobs = [
            self.works.new_job(self.now, self.open_jobs) for _ in range(self.random.randint(1, 3))
        ]
        self.listed |= dict.fromkeys(jobs)
        change = {"add": list(map(self.works.order, jobs)), "setups": self._setups(jobs, others)}
        self._change(
            "new orders",
            change | {"accept": [jobs[0].id] * (self.random.random() < 0.5)},
            safe=True,
        )

    def _setups(self, jobs, others):
        known = {job.id for job in self.open_jobs} | set(self.plan.state().facts.last_run.values())
        return self.works.setups_with(jobs, [job for job in others if job.id in known])

    def _cancellable(self):
        awaited = {job.after for job in self.listed}
        begun = {row["order"] for row in self.result["schedule"] if row["running"] or row["paused"]}
        rows = rows_by_key(self.result)
        return [
            job
            for job in self.open_jobs
            if job not in awaited
            and job.id not in begun
            and job.steps[0] not in self.floor.progress
            if job.steps[0].key in rows or job.steps[0].key not in self.planned_ends
        ]

    def cancel(self):
        if jobs := self._cancellable():
            del self.listed[job := self.random.choice(jobs)]
            self._change("cancellations", {"remove": [job.id]}, safe=True)

    def sync(self):
        """The ERP closes what is done a little late, and knows nothing of commitments."""
        others = list(self.works.jobs.values())
        for job in self._cancellable()[:1]:
            del self.listed[job]
        new = [self.works.new_job(self.now)]
        self.listed |= dict.fromkeys(new)
        closed = {job for job in self.listed if job.id in self.finished - self.assumed}
        orders = [
            self.works.order(j)
            for j in self.listed
            if j not in closed or self.random.random() < 0.5
        ]
        listing = {"orders": orders, "setups": self._setups(new, others), "confirm": True}
        self._change("syncs", listing, safe=True)

    def release(self):
        if names := sorted(self.promised):
            name = self.random.choice(names)
            # A half-made order that is late goes once it is released, and its followers with it.
            is_late = any(each["order"] == name for each in self.result["violations"])
            self._change("releases", {"release_promises": [name]}, safe=not is_late)

    def pin(self):
        rows = [row for row in self._waiting_rows() if row["order"] not in self.frozen]
        if self.pins and self.random.random() < 0.5:
            name = self.random.choice(sorted(self.pins))
            self._change("pins", {"update": [{"id": name, "pinned": None}]}, safe=True)
        elif rows := [row for row in rows if row["order"] not in self.pins]:
            row = self.random.choice(rows)
            update = {
                "id": row["order"],
                "pinned": {"start": row["start"], "machine": row["machine"]},
            }
            update |= {"operation": row["operation"]} if row["operation"] else {}
            self._change("pins", {"update": [update]}, safe=True)

    def freeze(self):
        self._change("freezes", {"freeze_until": self.works.write(self.now + 12)}, safe=True)

    def nothing(self):
        before = self.result["schedule"]
        self._change("replans without a change", {}, safe=True, defaults={})
        places = [
            [(r["order"], r["machine"], r["end"]) for r in rows]
            for rows in (before, self.result["schedule"])
        ]
        assert places[0] == places[1]

    def swap(self):
        sequences = {
            machine: [{"order": row["order"], "operation": row["operation"]} for row in lane]
            for machine, lane in lanes(self.result, self.works.machines).items()
        }
        lane = self.random.choice(list(sequences.values()))
        if len(lane) < 3:
            return
        at = self.random.randrange(1, len(lane) - 1)
        lane[at : at + 2] = lane[at + 1], lane[at]
        adopted = solver.replan(self.plan, {"sequences": sequences})
        assert [(row.order, row.operation) for row in adopted.schedule] == [
            (entry["order"], entry["operation"]) for each in sequences.values() for entry in each
        ]
        assert len(adopted.changes.resequenced) == 1
        if {each.order for each in adopted.violations} <= {row.order for row in adopted.rejected}:
            self._change("adoptions", {"sequences": sequences}, safe=True)
        else:
            # A plan that breaks rules can still be asked about, and mended.
            self.counts["adoptions that break rules"] += 1
            for row in adopted.rejected[:1]:
                assert solver.explain(
                    adopted, {"order": row.order, "options": self.options}
                ).message
            mended = solver.replan(adopted, {"options": self.options}).model_dump(mode="json")
            invariants.can_be_run(mended, self.works, self.now, self.downtime)

    def quote(self):
        others = list(self.works.jobs.values())
        job = self.works.new_job(self.now, self.open_jobs)
        job.due = job.release + self.random.randint(8, 30)
        job.deadline = self.random.choice([None, job.due])
        question = {"order": self.works.order(job), "setups": self._setups([job], others)}
        answer = solver.quote(self.plan, question | {"options": self.options})
        if answer.options:
            self.listed[job] = None
            self._accept("quotes taken", self.random.choice(answer.options), job.id)

    def explain(self):
        if rejected := self.result["rejected"]:
            name = self.random.choice(rejected)["order"]
            answer = solver.explain(self.plan, {"order": name, "options": self.options})
            if answer.fits:
                self._accept("explanations taken", answer, name)

    def _accept(self, kind, answer, name):
        before, answer = self.result, answer.model_dump(mode="json")
        self._change(kind, answer["change"], safe=True)
        invariants.is_as_priced(answer, name, before, self.result, self.works)

    # The books.

    def _change(self, kind, change, safe=False, **settings):
        self.counts[kind] += 1
        before, works = self.result, self.works
        # Through JSON, as between two calls of a service.
        stored = solver.Plan.loads(self.plan.dumps())
        plan = solver.replan(stored, change | {"options": self.options}, **settings)
        after = plan.model_dump(mode="json")
        self._book(change, before)
        self._account_for_orders(change, after)
        self._account_for_commitments(change, after)
        ranks = self._ranks(change, before)
        planned = {row["order"] for row in after["schedule"]}
        if safe:
            # A search may find room for a pin that an earlier one left broken. That ranks higher.
            mended = (_off_pin(before) - _off_pin(after)) & planned & ranks.keys()
            mended = {name for name in mended if ranks[name] >= NEW_PIN}
            safe_ranks = (PINNED,) if mended else (KEPT, PINNED)
            kept = {name for name, rank in ranks.items() if rank in safe_ranks}
            assert kept <= planned, f"{kind} broke {kept - planned}"
        if not works.coupled and "sequences" not in change and not settings:
            deadlines = {j.id: self.dates.get(j.id, j.deadline or 1e9) for j in self.listed}
            fixed = {
                name: place
                for name, steps in (self.frozen | self.pins).items()
                for place in steps.values()
            }
            arguments = (after, ranks, works, self.now, self.downtime, deadlines, fixed)
            invariants.none_gives_way_to_a_lesser(*arguments)
        self.counts["broken promises"] += len(set(after["changes"]["dropped"]) & self.promised)
        self._take(plan)

    def _take(self, plan):
        self.plan, self.result = plan, plan.model_dump(mode="json")
        self.counts["plans"] += 1
        assert not any("checker" in warning for warning in plan.warnings)
        invariants.can_be_run(self.result, self.works, self.now, self.downtime)
        self.promised |= {row.order for row in plan.schedule} - self.released
        for key, row in rows_by_key(self.result).items():
            self.planned_ends[key] = min(
                self.works.read(row["end"]), self.planned_ends.get(key, 1e9)
            )

    def _book(self, change, before):
        read = self.works.read
        for name in change.get("release_promises", ()):
            self.released.add(name)
            self.promised.discard(name)
            self.frozen.pop(name, None)
            self.dates.pop(name, None)
        self.released -= set(change.get("accept", ()))
        self.promised |= set(change.get("accept", ()))
        for order in change.get("add", ()):
            if order["id"] in change.get("accept", ()) and order.get("deadline") is not None:
                self.dates[order["id"]] = read(order["deadline"])
        for update in change.get("update", ()):
            self.frozen.pop(update["id"], None)
            self.pins.pop(update["id"], None)
            if pin := update["pinned"]:
                self.pins[update["id"]] = {
                    update.get("operation"): (read(pin["start"]), pin["machine"])
                }
        if "freeze_until" in change:
            self.frozen = {}
            for row in before["schedule"]:
                if read(row["setup_start"]) < read(change["freeze_until"]) and not row["running"]:
                    place = (read(row["start"]), row["machine"])
                    self.frozen.setdefault(row["order"], {})[row["operation"]] = place

    def _account_for_orders(self, change, after):
        """No order is lost, doubled or finished without cause."""
        changes = after["changes"]
        present = [
            *{row["order"] for row in after["schedule"]},
            *(row["order"] for row in after["rejected"]),
        ]
        back = self.finished & set(present)
        assert back <= self.assumed, f"{back - self.assumed} was reported as done, and is back"
        assert not back or "now" in change
        assert not self.finished & set(changes["finished"])
        self.counts["guesses taken back"] += len(back)
        self.finished = self.finished - back | set(changes["finished"])
        self.assumed = self.assumed - back | set(changes["assumed_finished"])
        assert sorted(present) == sorted(job.id for job in self.open_jobs)
        said = {
            (each["order"], each.get("operation")): each["state"]
            for each in change.get("progress", ())
        }
        for name in changes["finished"]:
            last = self.works.jobs[name].steps[-1].key
            if name in changes["assumed_finished"]:
                self.counts["orders assumed finished"] += 1
                assert self.unreported == "as_planned" and last not in said
                assert self.planned_ends[last] <= self.now + TICK
            else:
                assert said[last] == "done"
        self.assumed -= {job.id for job in self.listed if said.get(job.steps[-1].key) == "done"}
        self.promised |= {
            name for (name, _), state in said.items() if state != "not_started"
        } - self.released
        self.promised = (self.promised | (back - self.released)) & set(present)
        for book in (self.pins, self.frozen):
            for name in book.keys() - set(present):
                del book[name]
        self.back = back
        # A pin is used up once its operation has begun.
        rows = rows_by_key(after)
        for name, ((step, (start, _)),) in [(n, pins.items()) for n, pins in self.pins.items()]:
            row, is_planned = rows.get((name, step)), any(key[0] == name for key in rows)
            if start <= self.now and is_planned and not (row and row["pinned"]):
                del self.pins[name]

    def _ranks(self, change, before):
        planned = {row["order"] for row in before["schedule"]} | self.back
        was_owed = {row["order"] for row in before["rejected"] if row["promised"]}
        was_owed -= set(change.get("accept", ()))
        ranks = {
            n: KEPT if n in planned else BROKEN if n in was_owed else NEW for n in self.promised
        }
        return ranks | {n: PINNED if n in planned else NEW_PIN for n in (*self.pins, *self.frozen)}

    def _account_for_commitments(self, change, after):
        """Each lasts and is shown, and one that does not hold is a violation."""
        read, broken = self.works.read, {each["order"] for each in after["violations"]}
        for row in after["rejected"]:
            name = row["order"]
            assert (row["promised"], row["released"]) == (
                name in self.promised,
                name in self.released,
            ), row
            assert (name in broken) == (row["promised"] or row["pinned"]), row
            if row["frozen"] and change.get("frozen_may_slip"):
                self.slipped.add(name)
            if not row["frozen"] and name not in self.pins:
                assert name not in self.frozen or "now" in change or self._lapses(name), row
                self.frozen.pop(name, None)
        frozen = {}
        for row in after["schedule"]:
            name, step, place = row["order"], row["operation"], (read(row["start"]), row["machine"])
            assert (row["promised"], row["released"]) == (
                name not in self.released,
                name in self.released,
            )
            if name in self.dates and name not in broken:
                assert read(row["end"]) <= self.dates[name] + TICK, row
            if name in broken and row["frozen"] and change.get("frozen_may_slip"):
                self.slipped.add(name)
            if row["running"] or name in broken:
                continue
            if step in self.pins.get(name, ()) and not row["paused"]:
                assert row["pinned"] and not row["frozen"] and place == self.pins[name][step], row
            elif (was := self.frozen.get(name, {}).get(step)) and not change.get("frozen_may_slip"):
                assert (row["frozen"] and (place == was or name in self.slipped)) or was[
                    0
                ] < self.now, row
            if row["frozen"]:
                assert (
                    place[1] == self.frozen[name][step][1]
                    and place[0] >= self.frozen[name][step][0]
                )
                frozen.setdefault(name, {})[step] = place
        self.frozen = {name: self.frozen[name] for name in broken & self.frozen.keys()} | frozen

    def _lapses(self, name):
        return any(start < self.now for start, _ in self.frozen[name].values())
