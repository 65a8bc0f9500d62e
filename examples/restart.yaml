methods:
  Restarted: {solver: restart.py:restarted, label: restarted AU, color: black, linestyle: '-'}
  CYCLIC: {label: cyclic CD, color: '0.55'}
  LBFGS: {label: L-BFGS}
experiments:
  restart-l1: &study
    title: Least squares with an ℓ1 term
    problem: ridge
    datasets: [a9a, w8a, mushrooms, colon-cancer]
    methods: [Restarted, AN, AU, NN, NU, CYCLIC, LBFGS]
    taus: [1]
    parameters: scaled
    lambda: [1e-4, 0] # These are the elastic net and the lasso.
    l1_share: [0.1, 1e-2, 1e-4]
    max_passes: 5000
    x_axis: passes
    columns: datasets
  restart-smooth:
    <<: *study
    title: Ridge regression
    methods: [Restarted, AN, AU, NN, NU, CG, LBFGS]
    lambda: 1e-4
    l1_share: 0
