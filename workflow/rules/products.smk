# The files that each target makes, and their places in Snakemake's report.

import html


def experiment_products(names):
    return [file for name in names for file in targets.files_named(name)]


def named_targets():
    """Return the files of each of the paper's figures and of each study, by the name of its target."""
    named = {}
    for number, name in targets.FIGURES.items():
        if name in plan.experiments:
            named[f"figure{number}"] = experiment_products([name])
    if targets.figure_1(plan):
        named["figure1"].append("results/authors.csv")
    for name in plan.experiments:
        named[f"study-{name}"] = experiment_products([name])
    return named


def products(prefix):
    """Return the files of the default target, or with the prefix "quick-" those of `quick`."""
    return [*experiment_products(targets.members(plan, prefix)), *targets.files_across(prefix)]


def figure_labels(wildcards):
    """Return a figure's entries in the report's table.

    Snakemake would read {2} in one as a wildcard, and it puts them into a script, which </script> would end. An
    invisible word joiner after each of those first characters prevents both.
    """
    paper = re.sub("[{<]", "\\g<0>\u2060", experiment_of(wildcards).paper or "no")
    return {"figure": wildcards.experiment, "in the paper": paper}


def report_caption(wildcards, input):
    """Return a figure's words in the report, as one line of HTML. Taking `input` keeps Snakemake from tracking it."""
    view = view_of(wildcards)
    where = "" if view["paper"] else "Not in the paper."
    sentences = [where, f"{(view['title'] or wildcards.experiment).rstrip('.')}.", view["figure_caption"] or ""]
    return html.escape(" ".join(" ".join(sentences + view["departures"]).split()))


def listed(path):
    """Mark a table for the report."""
    return report(path, category="Tables", labels={"table": path.removeprefix("results/")})


def overview(name, caption, paper="no"):
    """Mark a figure that spans the experiments for the report."""
    labels = {"figure": name, "in the paper": paper}
    return report(f"figures/{name}.png", f"../report/{caption}.rst", category="Figures", labels=labels)
