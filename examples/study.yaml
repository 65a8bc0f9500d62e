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
    taus: [1, 8]
    lambda: [1e-3, 1e-5]
    x_axis: passes
    max_passes: 2000
