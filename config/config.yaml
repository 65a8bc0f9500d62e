# The paper's experiments. A file given with --configfile is merged over this one.
# docs/configuration.md describes every key.
seed: 0
mirror: null
skip_datasets: []

# `libsvm` is a path on the LIBSVM site of Chang and Lin, which credits each set's creators.
# A sum that is not `certain` has one source only, so a mismatch warns and the shape decides.
datasets:
  a1a:
    libsvm: binary/a1a
    rows: 1605
    features: 123
    sha256: eb54c45f1bdb51286f803dd092eb8202b44637a858fc6c4e533a2d64a0d94b4e
    sha256_certain: false
  a9a:
    libsvm: binary/a9a
    rows: 32561
    features: 123
    sha256: f5d5ffd8d865ff41328e7ee043e4b020816914ff6843ff15b98905ddbedce906
  w1a:
    libsvm: binary/w1a
    rows: 2477
    features: 300
    sha256: 8ea705e158cf6f52b6d753f627348e9a7877bdb3669c9c2e0c06e4dc1461861c
    sha256_certain: false
  w8a:
    libsvm: binary/w8a
    rows: 49749
    features: 300
    sha256: 6a9fa8fd5f524303240a5db07d4b3d4a51e8b7b4b20a914105d8e3e8c81640f2
  mushrooms:
    libsvm: binary/mushrooms
    rows: 8124
    features: 112
    sha256: f39a4eb628dc61a7d43760815b061c9e497aa728ce1ad8bde57a09ef6043b538
  colon-cancer:
    libsvm: binary/colon-cancer.bz2
    rows: 62
    features: 2000
    sha256: 724d7291efb9a833b8407442a27f70f64beeb86c107d7b3ce98e8c48fe878867
  news20:
    libsvm: multiclass/news20.bz2
    rows: 15935
    features: 62061
    positive: [11, 12, 13, 14, 15, 16, 17, 18, 19, 20]
    sha256: 8c79851f6f5fdc5540a0d04a5ab728353c42d26b84e73f93bda301c06c15ffe9
  news20-tfidf:
    tfidf: news20
  news20.scale:
    unit_rows: news20
  real-sim:
    libsvm: binary/real-sim.bz2
    rows: 72309
    features: 20958
    sha256: 7cd52374f55ce62e803ef33ca1c44689427c23d481eff64026f8ba9f53b8cc27
    sha256_certain: false
  rcv1.binary:
    libsvm: binary/rcv1_train.binary.bz2
    rows: 20242
    features: 47236
    md5: 1aeda848408e621468c0fe6944d9382f
    md5_certain: false
  news20.binary:
    libsvm: binary/news20.binary.bz2
    rows: 19996
    features: 1355191
  phishing:
    libsvm: binary/phishing
    rows: 11055
    features: 68
    sha256: 0cf66ef36604c393da9359b2e5d894a2df8aee31fd184633cefa138add2ef08a
    sha256_certain: false
  abalone:
    libsvm: regression/abalone
    rows: 4177
    features: 8
    sha256: b4b37cab1676dc8a782a9bbbcb620ec3b48b3f651ecfaba24ff53a55ec357523
    sha256_certain: false
  cpusmall_scale:
    libsvm: regression/cpusmall_scale
    rows: 8192
    features: 12
    sha256: 6ac0a79423de80705e0f6709eae7865bf89f792ae4f9d29d476e44b47c315404
    sha256_certain: false
  breast-cancer:
    bundled: breast_cancer
    rows: 569
    features: 30
  digits:
    bundled: digits
    rows: 1797
    features: 64
    positive: [5, 6, 7, 8, 9]

# Each budget lets AN converge in every panel where it does not diverge.
# Short runs vary most from one repetition to the next, so they get more than three.
experiments:
  logistic-large:
    title: Logistic regression on large data
    paper: Figures 1 and 6
    problem: logistic
    datasets: # at 1e-8, runs on the first two could stop short of the authors' 50 epochs
      - {dataset: rcv1.binary, tolerance: 1.0e-9}
      - {dataset: real-sim, tolerance: 1.0e-9}
      - {dataset: news20.scale, x_max: 30}
    methods: &six [AN, AN2, AU, NN, NN2, NU]
    taus: [1, 8, 64, 512]
    parameters: estimated
    max_epochs: 200
    x_axis: epochs
    x_scale: linear
    x_max: 50
    y_axis: absolute
  quadratics:
    <<: &quadratics
      problem: quadratic
      datasets: [type1, type2, {dataset: type3, repetitions: 30}, type4, type5]
      n: 1000
      skip_clipped: true
      taus: [1, 8, 64, 512]
      max_epochs: 5000
    title: Synthetic quadratics
    paper: Figure 2
    methods: *six
    x_axis: epochs
    x_scale: linear
    x_max: auto
  speedup:
    <<: *quadratics
    title: Synthetic quadratics, by batch size
    paper: Figure 3
    methods: &four [AN, AU, NN, NU]
    columns: methods
  logistic: &logistic
    title: Logistic regression
    paper: Figure 4
    problem: logistic
    datasets:
      - &a9a {dataset: a9a, repetitions: 10}
      - &w8a {dataset: w8a, repetitions: 10}
      - &mushrooms {dataset: mushrooms, repetitions: 30}
      - &colon-cancer {dataset: colon-cancer, repetitions: 30}
      - {dataset: phishing, repetitions: 30}
    methods: *six
    taus: [1, 4, 16, 64]
    max_epochs: 500
    x_axis: epochs
    x_scale: linear
    x_max: auto
  logistic-rescaled:
    <<: *logistic
    title: Logistic regression on rescaled data
    paper: Figure 5
    rescale: true
  svm:
    title: SVM dual on rescaled data
    paper: Figure 7
    problem: svm
    datasets: [a1a, w1a, mushrooms, a9a]
    rescale: true
    methods: *six
    taus: [1, 8, 64, 512]
    parameters: estimated
    max_epochs: 1000
    x_axis: epochs
    x_scale: linear
    x_max: auto

  # Beyond the paper. Budgets equal those above, so that runs are shared.
  exact-vs-estimated:
    title: Exact against estimated parameters
    problem: svm
    rescale: true
    max_epochs: 1000
    datasets:
      - &large {dataset: rcv1.binary, problem: logistic, rescale: false, max_epochs: 200, tolerance: 1.0e-9}
      - {<<: *large, dataset: real-sim}
      - {<<: *large, dataset: news20.scale, tolerance: null}
      - a1a
      - w1a
      - mushrooms
      - a9a
    methods: [AN, AU, NN]
    taus: [1, 8, 64, 512]
    parameters: [exact, estimated]
  samplings:
    title: Other samplings beside S3
    problem: logistic
    datasets:
      - {dataset: type4, problem: quadratic, max_epochs: 5000}
      - *w8a
      - {dataset: news20.scale, max_epochs: 200}
    methods: &others [AN, NUACDM, AGD, NN, NNA, NU2, RCDM, GD]
    taus: [1, 8, 64]
    x_axis: nonzeros
  fair-baseline:
    title: The paper's step sizes against one for each coordinate
    problem: logistic
    datasets:
      - &type1 {dataset: type1, problem: quadratic, max_epochs: 5000}
      - {<<: *type1, dataset: type2}
      - {<<: *type1, dataset: type3, repetitions: 30}
      - {<<: *type1, dataset: type4}
      - {<<: *type1, dataset: type5}
      - *a9a
      - *w8a
      - *mushrooms
      - *colon-cancer
      - {dataset: news20.scale, max_epochs: 200}
    methods: [AN, AU, NU]
    taus: [1, 64]
    parameters: [exact, scaled]

  # The timing target: results that depend on the clock.
  peers:
    target: timing
    title: Logistic regression against standard solvers
    problem: logistic
    datasets: [a9a, w8a, news20, news20-tfidf]
    C: [paper, 1, 100]
    methods: [ADAPTIVE, AN, NUACDM, LBFGS, LIBLINEAR, NEWTON]
    taus: [8]
    max_epochs: 1000
    columns: lambdas
    x_axis: seconds
  parallel:
    target: timing
    title: Seconds to the tolerance, by batch size and threads
    problem: logistic
    datasets: [news20, w8a, {dataset: type1, problem: quadratic}]
    methods: [AN]
    taus: [1, 4, 16, 64, 256]
    threads: [1, 2, 4, 8, 16] # lowered to --cores
    repetitions: 20 # runs of a tenth of a second, on a noisy clock
    max_epochs: 5000
    x_axis: tau

  # The quick target: one small figure of every kind, with no download.
  quick-quadratics:
    <<:
      - &quick-quadratics
        <<: *quadratics
        target: quick
        datasets: [type1, type4]
        n: 100
        taus: [1, 8]
        max_epochs: 2000
      - &linear-epochs {x_axis: epochs, x_scale: linear, x_max: auto}
    title: Small synthetic quadratics
    paper: Figure 2
    methods: *six
  quick-speedup:
    <<: *quick-quadratics
    title: Small synthetic quadratics, by batch size
    paper: Figure 3
    methods: *four
    columns: methods
  quick-logistic-large:
    <<:
      - &quick-digits
        target: quick
        problem: logistic
        datasets: [digits]
        methods: *six
        taus: [1, 8]
        max_epochs: 2000
      - *linear-epochs
    title: Logistic regression with the parameters for large data
    paper: Figures 1 and 6
    parameters: estimated
    y_axis: absolute
  quick-logistic:
    <<: [*quick-digits, *linear-epochs]
    title: Logistic regression
    paper: Figure 4
  quick-logistic-rescaled:
    <<: [*quick-digits, *linear-epochs]
    title: Logistic regression on rescaled data
    paper: Figure 5
    rescale: true
  quick-svm:
    <<: [*quick-digits, *linear-epochs]
    title: SVM dual on rescaled data
    paper: Figure 7
    problem: svm
    datasets: [breast-cancer]
    methods: *four
    parameters: estimated
    rescale: true
  quick-exact-vs-estimated:
    <<: *quick-digits
    title: Exact against estimated parameters
    datasets: [digits, {dataset: breast-cancer, problem: svm, rescale: true}]
    methods: [AN, NN]
    parameters: [exact, estimated]
  quick-samplings:
    <<: *quick-digits
    title: Other samplings beside S3
    methods: *others
    x_axis: nonzeros
  quick-fair-baseline:
    <<: *quick-digits
    title: The paper's step sizes against one for each coordinate
    datasets: [{dataset: type4, problem: quadratic, n: 100}, digits]
    methods: [AN, AU, NU]
    parameters: [exact, scaled]
