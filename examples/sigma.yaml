methods:
  Guessed:
    algorithm: ACD
    stepsizes: sigma.py:guessed
    options: {factor: [0.01, 0.1, 1, 10, 100]}
    label: AN
datasets:
  tumours: {python: sigma.py:data}
experiments:
  sigma:
    title: AN with a σ that is wrong by a factor
    problem: logistic
    datasets: [tumours]
    methods: [Guessed, NN]
    taus: [4]
    lambda: [1e-3, 1e-4]
    sweeps: all
    repetitions: 5
    max_epochs: 8000
    columns: lambdas
    x_axis: epochs
    x_scale: linear
