"""Our Levenberg-Marquardt against its bare linear algebra, and against scikit-learn's L-BFGS.

python -m tests.benchmarks.levenberg_marquardt
"""

import time
import warnings
from datetime import date

import numpy as np
from scipy.linalg import lapack
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor
from threadpoolctl import threadpool_limits

from edge.forecast.calendar.steps import Grid
from trainer.demo.building import TIMEZONE, simulate, true_calendar
from trainer.families.neural.levenberg_marquardt import train
from trainer.families.neural.network import Network
from trainer.families.training.dataset import describe_building, make_task
from trainer.families.training.sample import sample_of

UNITS, EPOCHS, SEEDS, ROUNDS = 9, 50, 9, 9
INPUTS = ["outdoor_c", "solar_wm2", "working", "occupancy", "plant", "transition"]
INPUTS += [f"transition_lag{lag}" for lag in (1, 2, 3, 4)]


def cpu_s(work, repeats=5):
    """The least CPU time of several runs, and the result."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        result = work()
        times.append(time.process_time() - began)
    return min(times), result


def bare_s(rows, weights):
    """One JᵀJ by the symmetric BLAS routine, in the faster of the two layouts, and one Cholesky factorisation."""
    jacobian = np.random.default_rng(0).normal(size=(rows, weights)).astype(np.float32)
    factorise = lapack.get_lapack_funcs("potrf", (jacobian,))

    def work(matrix):
        for _ in range(EPOCHS):
            factorise((matrix.T @ matrix).T, lower=True, overwrite_a=True)

    return min(cpu_s(lambda m=matrix: work(m), 2)[0] for matrix in (jacobian, np.asfortranarray(jacobian))) / EPOCHS


def iteration_and_bare_s(start, rows):
    """One just after the other, since a machine's speed drifts."""
    total_s, trained = cpu_s(lambda: train(start, rows.x, rows.y, epochs=EPOCHS, tolerance=0), 2)
    return total_s / trained.epochs, bare_s(len(rows.y), start.parameters)


def race(x, y, seed):
    """How many times sooner we reach the training error of 200 L-BFGS iterations. 0 if we never do."""
    peer = MLPRegressor(hidden_layer_sizes=UNITS, activation="tanh", solver="lbfgs", max_iter=200, random_state=seed)
    peer_s, _ = cpu_s(lambda: peer.fit(x, y), repeats=3)
    goal = np.mean((peer.predict(x) - y) ** 2)
    start = Network.random(x.shape[1], UNITS, np.random.default_rng(seed))
    our_s, trained = cpu_s(lambda: train(start, x, y, goal_mse=goal, tolerance=0), repeats=3)
    return peer_s / our_s if trained.mse <= goal else 0.0


def main():
    history = simulate(date(2025, 1, 13), 19)
    rows = sample_of(make_task(history, describe_building(history, Grid(900, TIMEZONE), true_calendar())), INPUTS).rows
    start = Network.random(rows.x.shape[1], UNITS, np.random.default_rng(0))
    print(f"{len(rows.y)} simulated rows, {rows.x.shape[1]} inputs, {UNITS} hidden units; CPU time on one thread")
    rounds = [iteration_and_bare_s(start, rows) for _ in range(ROUNDS)]
    ratio = np.median([ours_s / floor_s for ours_s, floor_s in rounds])
    ours_us, bare_us = 1e6 * np.median(rounds, axis=0)
    print(f"one iteration, rejected steps included: {ours_us:.0f} us")
    print(f"  {ratio:.2f} times the bare {bare_us:.0f} us, all in float32; median of {ROUNDS} (target at most 1.5)")
    ratios = sorted(race(rows.x, rows.y, seed) for seed in range(SEEDS))
    print(f"reaches MLPRegressor's error {np.median(ratios):.1f} times sooner, median of {SEEDS} (target at least 5)")
    print("  each seed:", " ".join(f"{ratio:.1f}" for ratio in ratios))


if __name__ == "__main__":
    warnings.simplefilter("ignore", ConvergenceWarning)
    with threadpool_limits(1):
        main()
