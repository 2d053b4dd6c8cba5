"""A random DC network by `ceedkit.solve`, against the same sparse LP or QP handed straight to HiGHS."""

import argparse
import time

import common
import highspy
import numpy as np
from scipy import sparse, spatial
from scipy.sparse.linalg import spsolve

import ceedkit


def random_network(buses: int, seed: int, *, is_quadratic: bool) -> dict:
    """Buses in a plane with 1.5 lines each, and a unit at every fifth. An even loading fits the limits."""
    generator = np.random.default_rng(seed)
    places = generator.random((buses, 2))
    triangles = spatial.Delaunay(places).simplices
    ends = np.unique(np.sort(np.vstack([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]])), axis=0)
    lengths = np.linalg.norm(places[ends[:, 0]] - places[ends[:, 1]], axis=1)
    tree = sparse.csgraph.minimum_spanning_tree(sparse.coo_matrix((lengths, ends.T), (buses, buses))).tocsr()
    ranks = lengths * generator.uniform(0.3, 3, len(ends)) * (tree[*ends.T].A1 == 0)
    kept = np.argsort(ranks)[: int(1.5 * buses)]
    ends, reactance = ends[kept], 0.005 + 3 * lengths[kept]
    demand, sites = generator.uniform(0, 60, buses), generator.choice(buses, buses // 5, replace=False)
    p_max = generator.uniform(50, 450, len(sites))
    lines = _incidence(ends, buses)
    injected = np.bincount(sites, p_max * demand.sum() / p_max.sum(), buses) - demand
    angles = spsolve((lines.T @ sparse.diags(1 / reactance) @ lines).tocsc()[1:, 1:], injected[1:])
    limit = np.abs(lines[:, 1:] @ angles / reactance) * generator.uniform(1.1, 3, len(ends)) + 100
    linear, quadratic = generator.uniform([10, 0.002], [45, 0.03], (len(sites), 2)).T
    network = {"ends": ends, "reactance": reactance, "limit": limit, "demand": demand, "sites": sites}
    return network | {"p_max": p_max, "linear": linear, "quadratic": quadratic * is_quadratic}


def as_case(network: dict) -> ceedkit.Case:
    units, ties = (
        zip(*(network[key].tolist() for key in keys), strict=True)
        for keys in (("sites", "p_max", "linear", "quadratic"), ("ends", "reactance", "limit"))
    )
    return ceedkit.Case(
        units=[
            {"area": str(bus), "p_min": 0, "p_max": most, "cost": {"linear": linear, "quadratic": quadratic}}
            for bus, most, linear, quadratic in units
        ],
        areas=[{"name": str(bus), "demand": load} for bus, load in enumerate(network["demand"].tolist())],
        ties=[
            {"name": f"{start}-{end}", "from": str(start), "to": str(end), "reactance": x, "limit": limit}
            for (start, end), x, limit in ties
        ],
    )


def straight_to_highs(network: dict) -> tuple[float, np.ndarray]:
    """The cost and the buses' prices. The variables are the outputs, the flows and all angles but one."""
    buses, units, limit = len(network["demand"]), len(network["sites"]), network["limit"]
    lines, free = _incidence(network["ends"], buses), np.full(buses - 1, np.inf)
    supply = sparse.coo_matrix((np.ones(units), (network["sites"], np.arange(units))), (buses, units))
    law = -sparse.diags(1 / network["reactance"]) @ lines[:, 1:]
    matrix = sparse.bmat([[supply, -lines.T, None], [None, sparse.eye(len(limit)), law]], "csr")
    needs, size = np.append(network["demand"], 0 * limit), matrix.shape[1]
    highs, columns = highspy.Highs(), np.arange(size + 1, dtype=np.int32)
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", 60.0)
    lower, upper = np.hstack([np.zeros(units), -limit, -free]), np.hstack([network["p_max"], limit, free])
    highs.addVars(size, lower, upper)
    highs.changeColsCost(units, columns[:units], network["linear"])
    highs.addRows(len(needs), needs, needs, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    if network["quadratic"].any():
        starts, shape = np.minimum(columns, units), highspy.HessianFormat.kTriangular
        highs.passHessian(size, units, shape, starts, columns[:units], 2 * network["quadratic"])
    highs.run()
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if is_solved else np.nan, np.array(highs.getSolution().row_dual[:buses])


def _incidence(ends: np.ndarray, buses: int) -> sparse.csr_matrix:
    entries = np.tile([1.0, -1.0], len(ends)), (np.repeat(np.arange(len(ends)), 2), ends.ravel())
    return sparse.csr_matrix(entries, (len(ends), buses))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--buses", type=int, default=2000)
    parser.add_argument("--seeds", type=int, default=2)
    options, rows = parser.parse_args(), []
    ceedkit.solve(as_case(random_network(200, 0, is_quadratic=False)))  # loads what the solves import
    for kind, seed in ((kind, seed) for kind in ("LP", "QP") for seed in range(options.seeds)):
        case = as_case(network := random_network(options.buses, seed, is_quadratic=kind == "QP"))
        start = time.process_time()
        result, middle = ceedkit.solve(case), time.process_time()
        cost, prices = straight_to_highs(network)
        ours, theirs = middle - start, time.process_time() - middle
        misses = abs(result.objective / cost - 1), np.abs(np.array(result.area_prices, float) - prices).max()
        figures = f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}", *(f"{each:.0e}" for each in misses)
        rows.append([kind, seed, result.status, *figures])
    header = "Costs, Seed, Status, ceedkit (s), HiGHS (s), Ratio, Cost differs by, Prices differ by"
    print(common.markdown_table(header.split(", "), rows), common.machine(), sep="\n\n")


if __name__ == "__main__":
    main()
