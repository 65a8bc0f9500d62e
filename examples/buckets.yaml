methods:
  Buckets: {algorithm: ACD, sampling: buckets.py:balanced}
experiments:
  buckets:
    problem: logistic
    datasets: [a9a, w8a, mushrooms, colon-cancer, phishing, {dataset: news20.scale, repetitions: 5}]
    methods: [AN, AU, Buckets]
    taus: [1, 4, 16, 64]
    repetitions: 10
    max_epochs: 1000
    x_axis: passes
    x_scale: linear
    x_max: auto
