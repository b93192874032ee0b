"""What `jobshop bound` proves in 10 s on sums, where CP-SAT's own bound is weakest."""

import hybrid
import jobshop

CASES = {
    "weighted-tardiness": "orb01@1.3 la21@1.3 la26@1.3 la31@1.3 la36@1.3 ta21@1.3 ta51@1.5",
    "tardy-jobs": "ta21@1.3 ta41@1.5 la31@2 ta51@2",
}

for objective, cases in CASES.items():
    for case in cases.split():
        name, factor = case.split("@")
        result = hybrid.bound(jobshop.read(name).with_due_dates(factor), objective, workers=2)
        evidence = "certified" if result.certified else "by search"
        print(
            f"{objective:<20}{case:<12}{result.bound:>8}  {result.source}, {evidence}", flush=True
        )
