"""A covering route by OR-Tools CP-SAT, for covering.py: JSON on standard input and output."""

import json
import sys
from time import process_time

from ortools.sat.python import cp_model


def main() -> None:
    problem = json.load(sys.stdin)
    ways, due, values = problem["ways"], problem["due"], problem["values"]
    start = len(due)
    model = cp_model.CpModel()
    arrivals = [*(model.new_int_var(0, last, "") for last in due), 0]
    missed = [model.new_bool_var("") for _ in due]
    arcs = [(stop, stop, skip) for stop, skip in enumerate(missed)]
    arcs += [(stop, start, model.new_bool_var("")) for stop in range(start + 1)]
    length = []
    for here, row in enumerate(ways):
        soonest = 0 if here == start else ways[start][here]
        for there, way in enumerate(row):
            if here != there and soonest + way <= due[there]:
                taken = model.new_bool_var("")
                arcs.append((here, there, taken))
                length.append(way * taken)
                model.add(arrivals[there] >= arrivals[here] + way).only_enforce_if(taken)
    model.add_circuit(arcs)
    model.add(sum(length) <= max(due))  # redundant, but it strengthens the relaxation
    model.minimize(sum(value * skip for value, skip in zip(values, missed, strict=True)))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.max_time_in_seconds = 5
    began = process_time()
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    answer = {
        "loss": round(solver.objective_value) if found else sum(values),
        "lower": round(solver.best_objective_bound),
        "seconds": process_time() - began,
    }
    json.dump(answer, sys.stdout)


if __name__ == "__main__":
    main()
