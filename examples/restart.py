"""ACD that needs no σ, and so also serves the lasso."""

import math

import acd

ROUND = 3  # A round lasts so many times 1/θ iterations.


def restarted(problem, tau, rng):
    """Run AU in rounds. Its guess of σ_w starts as high as σ_w can be, and falls whenever a round gains too little."""
    cd = acd.stepsizes(problem, "NU", tau, "scaled")  # Its sampling and step sizes suit ACD too.
    own = {"sampling": cd.sampling, "v": cd.v}
    guess = (problem.smoothness.diagonal * cd.p**2 / cd.v).min()
    iteration = acd.Iteration(problem, "ACD", seed=rng, sigma_w=guess, **own)
    value, fall, looks = problem.value(iteration.x), math.inf, 0
    while True:
        for _ in range(math.ceil(ROUND / iteration.steps.theta * tau / problem.n)):
            iteration.advance(epochs=1)
            yield iteration.x, iteration.passes + looks, iteration.epochs
        before, value, looks = value, problem.value(iteration.x), looks + 1  # A look at the value costs a pass.
        if before - value > fall / 5:
            guess /= 4
            iteration.tune(acd.stepsizes(problem, "ACD", sigma_w=guess, **own))
        fall = before - value
        iteration.restart()
