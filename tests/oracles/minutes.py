"""Where the time of a log's jobs goes, counted minute by minute."""

from collections import Counter, defaultdict
from statistics import mean, median


def observed(reports):
    """The figures in hours, for reports of (job, machine, worker, start, end) in whole minutes."""
    running, jobs = defaultdict(list), defaultdict(list)
    for report in reports:
        jobs[report[0]].append(report)
        for minute in range(*report[3:]):
            running[minute].append(report)
    counts, leads = Counter(), []
    for job, own in jobs.items():
        first, last = min(r[3] for r in own), max(r[4] for r in own)
        leads.append((last - first) / 60)
        for minute in range(first, last):
            now = running.get(minute, [])
            if any(r[0] == job for r in now):
                counts["work"] += 1
                continue
            _, machine, worker, *_ = min((r for r in own if r[3] > minute), key=lambda r: r[3:])
            if not now:
                counts["closed"] += 1
            elif any(r[1] == machine for r in now):
                counts["machine"] += 1
            else:
                counts["worker" if worker and any(r[2] == worker for r in now) else "other"] += 1
    span = (max(r[4] for r in reports) - min(r[3] for r in reports)) / 60
    figures = {"jobs": len(jobs), "span": span, "open": len(running) / 60, "wip": sum(leads) / span}
    figures |= {"lead_time": mean(leads), "median": median(leads)}
    parts = ("work", "closed", "machine", "worker", "other")
    return figures | {part: counts[part] / 60 / len(jobs) for part in parts}
