"""Commands about public data."""

from typing import Annotated

import typer

from bench_core.cli.terminal import DataDir, PluginFiles, print_table
from bench_core.model.errors import InputError

commands = typer.Typer(help="List and download public data.", no_args_is_help=True)


@commands.command("list")
def list_(data_dir: DataDir = None, plugin: PluginFiles = None) -> None:
    """Show which public data sets are present."""
    from bench_core.data.dataset import data_directory
    from bench_core.data.fetch import missing_files
    from bench_core.registry.discovery import Registry

    folder, rows = data_directory(data_dir), []
    for entry in Registry(plugin or ()).entries("dataset"):
        if names := [name for download in entry.provided.downloads for name in download.names]:
            missing = missing_files(entry.provided, folder)
            partly = f"present, without {', '.join(missing)}" if missing else "present"
            rows.append(
                [entry.name, "missing" if missing == names else partly, entry.provided.citation]
            )
    print(f"Data directory: {folder}")
    print_table(["name", "state", "credit"], rows, 3)


@commands.command()
def fetch(
    name: Annotated[str, typer.Argument(metavar="NAME")],
    data_dir: DataDir = None,
    mirror: Annotated[
        str | None, typer.Option(metavar="URL", help="A folder on the web with the same files.")
    ] = None,
    plugin: PluginFiles = None,
) -> None:
    """Download a public data set."""
    from bench_core.data.dataset import data_directory
    from bench_core.data.fetch import fetch
    from bench_core.registry.discovery import Registry

    dataset = Registry(plugin or ()).find("dataset", name, usable=False).provided
    if not dataset.downloads:
        raise InputError(f"'{name}' is generated or read from your own files: nothing to fetch")
    folder = data_directory(data_dir)
    for path in fetch(dataset, folder, mirror):
        print(f"fetched {path}")
    print(f"{dataset.name} is in {folder / dataset.name}")
