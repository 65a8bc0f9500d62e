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
    lambda: [1e-3, 1e-5]
    sweeps: all
    repetitions: 10
    max_epochs: 50000
    columns: lambdas
    x_axis: epochs
