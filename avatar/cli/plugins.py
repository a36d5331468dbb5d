"""The `plugins` command."""

import typer


def plugins() -> None:
    """List what other installed packages add, and check that each part loads."""
    from avatar.recordings.formats.registry import FORMATS
    from avatar.robots import ROBOTS
    from avatar.sources.devices import DEVICES
    from avatar.storage.settings import PRESETS
    from avatar.tasks.registry import TASKS
    from avatar.ui.scenes.registry import SCENES
    from decoders.kinds import KINDS
    from decoders.recipes import DECODERS
    from decoders.registry import Registry, package_of

    registries: list[Registry] = [DECODERS, KINDS, TASKS, SCENES, DEVICES, ROBOTS, FORMATS, PRESETS]
    rows, problems = [], []
    for registry in registries:
        for name, points in registry.offered().items():
            if problem := registry.problem_with(name):
                problems.append(problem)
            else:
                rows.append((registry.noun, name, package_of(points[0])))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    for problem in problems:
        print(problem)
    if problems:
        raise typer.Exit(2)
    if not rows:
        print("No plug-in is installed.")
