"""A job's side of the receipts: it makes its outputs, or takes a checkpoint over, and records what they came from."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from acd.files import damaged, write_json
from acd.orchestration.launch.protocol import Call, Origin, in_a_submission
from acd.orchestration.reruns import checkpoints, libraries, manifests, reads, receipts, variables
from acd.orchestration.reruns.digests import content_digest
from acd.orchestration.reruns.freshness import Judge
from acd.orchestration.reruns.receipts import Receipt, Step
from acd.orchestration.reruns.survey import Survey, modules
from acd.orchestration.reruns.watching import watching

Main = Callable[[], dict[str, Any] | None]  # It returns any facts that the receipt should hold.


def make(main: Main, call: Call, origin: Origin) -> None:
    """Call `main`, unless the job is a run with a checkpoint that is still right, and then write the receipt."""
    names = origin["names"]
    receipt = Path(call["outputs"]["receipt"][0])
    outputs = [path for name, paths in call["outputs"].items() if name != "receipt" for path in paths]
    inputs, cached = _inputs(call, origin)
    checkpoint = Path(origin["checkpoint"]) if origin["checkpoint"] else None
    kept = checkpoints.receipt_in(checkpoint) if checkpoint else None
    planned, secret = variables.planned() if origin["files"] else ({}, "")
    before = Survey(origin["prefix"], planned)

    if (
        checkpoint
        and kept
        and kept["step"]["inputs"] == inputs
        and not any(Judge(before).changes(kept["step"], origin))
    ):
        checkpoints.restore(checkpoint, Path(outputs[0]))
        step = kept["step"]
        step["cached"] = cached
        print("This run was finished already, and is kept.")
    else:
        named = reads.named_files(origin, before, modules(origin))
        with watching(origin["functions"]) as sightings:
            facts = main()
        read = reads.sum_up(origin, named, sightings, Survey(origin["prefix"], planned))
        step = Step(
            rule=origin["rule"],
            wildcards=origin["wildcards"],
            code=origin["code"],
            settings=origin["settings"],
            libraries={name: libraries.version(name) for name in sorted({*origin["libraries"], *read.libraries})},
            files=read.files,
            inputs=inputs,
            cached=cached,
            facts=facts or {},
        )
        if any(read.manifest.values()):
            step["manifest"] = manifests.save(read.manifest, origin["prefix"], secret)
        if read.patterns:
            step["patterns"] = read.patterns
    write_json(receipt, Receipt(outputs={names[path]: content_digest(Path(path)) for path in outputs}, step=step))
    if checkpoint and in_a_submission():
        checkpoints.keep(checkpoint, Path(outputs[0]), receipt)


def _inputs(call: Call, origin: Origin) -> tuple[dict[str, str], dict[str, Step]]:
    """Return what stands for each input, and the step that made each of those from the cache.

    The receipt of such a file is an input too, so Snakemake has waited for it.
    """
    paths = {origin["names"][path]: Path(path) for paths in call["inputs"].values() for path in paths}
    inputs, cached = {}, {}
    for name, path in paths.items():
        if not name.startswith(receipts.CACHE):
            inputs[name] = content_digest(path)
        elif receipts.receipt_of(name) in paths:
            receipt = receipts.read(paths[receipts.receipt_of(name)])
            if not receipt:
                raise damaged(paths[receipts.receipt_of(name)])
            inputs[name] = receipts.identity(name, receipt)
            cached[name] = receipt["step"]
    return inputs, cached
