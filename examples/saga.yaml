methods:
  SAGA:
    solver: saga.py:saga
    options: {step: [0.1, 0.3, 1, 3, 10]}
    takes_tau: false
  AN: {label: ACD with importance sampling}
  LBFGS: {label: L-BFGS}
datasets:
  handwriting: {python: saga.py:digits}
  tumours: {python: saga.py:cancer}
experiments:
  saga-gap: &study
    problem: logistic
    datasets:
      - {dataset: handwriting, metrics: {accuracy: saga.py:digits_accuracy}}
      - {dataset: tumours, metrics: {accuracy: saga.py:cancer_accuracy}}
    methods: [AN, SAGA, LBFGS]
    taus: [1] # A larger batch saves iterations, but seldom passes.
    parameters: scaled # This is usually the best for the coordinate methods.
    lambda: 1e-4
    max_passes: 500
    x_axis: passes
    x_scale: linear
    columns: datasets
    width: 3.3
  saga-accuracy: {<<: *study, y_axis: accuracy, x_max: 15}
