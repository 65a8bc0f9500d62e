# What the rules read. None of these functions changes anything.
from acd import user
from acd.orchestration.reruns import mentions
from acd.orchestration.reruns.folders import Folders, matcher
from acd.orchestration.reruns.receipts import receipt_of

COMPILED = "results/_runs/compiled"
folders = Folders(jobs.places.prefix)
listing_untracked = []  # This is not empty under --list-untracked.


def published(path):
    """Mark one of the tables that we ship. `local` keeps its path as it is, whatever prefix an importer gives."""
    return local(str(path))


def with_receipts(paths):
    """Return a function that gives the receipts of the files that `paths` gives."""
    return lambda wildcards: [receipt_of(path) for path in paths(wildcards)]


def made_by_a_rule(uses):
    """Return a function that gives those of the user's files which a job uses and which some rule makes.

    The others are no inputs to Snakemake, which would insist that they are there and go by their dates.
    """

    def paths(wildcards):
        functions = tuple(map(user.file_of, uses.functions(wildcards)))
        return made_among(functions, tuple(uses.files(wildcards)), tuple(uses.texts(wildcards)))

    return paths


@functools.cache
def made_among(functions, files, texts):
    sources = [module for file in functions for module in mentions.modules(file)]
    named = [path for mention in mentions.of(sources, texts) if not mention.is_pattern for path in mention.paths()]
    matches = [match for pattern in files for match in folders.matches(pattern)]
    is_untracked = matcher(tuple(plan.config.untracked))
    named = [path for path in named if folders.may_be_named(path) and not is_untracked(path)]
    candidates = dict.fromkeys([*files, *matches, *sources, *named])
    if listing_untracked:
        return [local(os.path.expanduser(file)) for name in candidates for file in folders.files(name)]
    return [local(path) for path in candidates if is_made(path)]


@functools.cache
def is_made(path):
    return internals.is_made(workflow, path)


def download_of(wildcards):
    dataset = sources.downloaded(plan.config, wildcards.dataset)
    return [f"data/downloads/{dataset}"] if dataset else []


def data_of(wildcards):
    return [problem_of(wildcards).data_file]


def prepared_problem(wildcards):
    return [f"data/problems/{run_of(wildcards).problem.name}.pickle"]


def dataset_files(wildcards):
    return [*filter(None, [sources.own_file(plan.config, wildcards.dataset)]), *entry_of(wildcards)["inputs"]]


def dataset_libraries(wildcards):
    return ["scikit-learn"] if entry_of(wildcards)["tfidf"] or entry_of(wildcards)["bundled"] else []


def texts_in(value):
    """Return the texts among the values of some options, at any depth."""
    if isinstance(value, (dict, list)):
        return [text for each in (value.values() if isinstance(value, dict) else value) for text in texts_in(each)]
    return [value] if isinstance(value, str) else []


def option_texts(wildcards):
    run = run_of(wildcards)
    return texts_in([json.loads(run.options), *(options for _, options in run.metric_calls.values())])


def peers_libraries(wildcards):
    """Installing liblinear-official reruns the peers, which then use it."""
    return ["scikit-learn", "liblinear-official"] if method_of(wildcards)["origin"] == "peer" else []


READING = Uses(
    functions=lambda wildcards: [*filter(None, [data_function(wildcards.dataset)])],
    files=dataset_files,
    texts=lambda wildcards: texts_in(entry_of(wildcards)["options"]),
    libraries=dataset_libraries,
)
SOLVING = Uses(
    functions=lambda wildcards: plan.functions(run_of(wildcards)),
    files=lambda wildcards: run_of(wildcards).inputs,
    texts=option_texts,
    libraries=peers_libraries,
)
DRAWING = Uses(files=lambda wildcards: [*filter(None, [experiment_of(wildcards).style])])


def sources_to_draw(wildcards):
    """Tables that were stored with no such file can still be drawn, if no rule may run that would make it."""
    file = f"results/{wildcards.experiment}/sources.json"
    return [] if internals.has_allowed_rules(workflow) and not jobs.places.stored(file).exists() else [file]


def before_drawing(wildcards):
    """Have an experiment's other tables follow its figure, if they are there, so that none is left out of date."""
    tables = [f"results/{wildcards.experiment}/{table}.csv" for table in ("rates", "agreement", "versions")]
    return [*made_by_a_rule(DRAWING)(wildcards), *(table for table in tables if jobs.places.stored(table).exists())]


def run_records(wildcards):
    return [f"results/_runs/{run.name}.json" for run in plan.runs_of[wildcards.experiment]]


def of_each(file, experiments=targets.members):
    """Return a function that gives that file of each of a target's experiments, or of each of its `experiments`."""
    return lambda wildcards: [f"results/{name}/{file}" for name in experiments(plan, wildcards.prefix)]


def of_figure_1(file):
    return [f"results/{name}/{file}" for name in targets.figure_1(plan)]
