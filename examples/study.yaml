methods:
  CubeRoot: {algorithm: ACD, sampling: study.py:cube_root}
  HeavyBall: {solver: study.py:heavy_ball}
datasets:
  mine: {python: study.py:load}
experiments:
  my-study:
    problem: logistic
    datasets: [mine]
    methods: [AN, AU, CubeRoot, HeavyBall, LBFGS]
    taus: [1, 8]
    lambda: [1e-3, 1e-5]
    x_axis: epochs
    max_epochs: 2000
