methods:
  CubeRoot: {algorithm: ACD, sampling: study.py:cube_root}
  HeavyBall: {solver: study.py:heavy_ball, takes_tau: false}
datasets:
  mine: {python: study.py:load}
experiments:
  my-study:
    problem: logistic
    datasets: [mine]
    methods: [AN, AU, CubeRoot, HeavyBall, LBFGS]
    taus: [1, 8] # The fewest passes are usually at 1, so keep that in any comparison by work.
    parameters: scaled # Each coordinate gets its own step size, which is far fairer to AU.
    lambda: [1e-3, 1e-5]
    x_axis: passes
    max_passes: 2000
