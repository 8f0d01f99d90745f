"""Tell MkDocs what the site holds.

The site mirrors the repository, so that a link works in both. It also has a page of every command
and a page of every record, which come from the same sources as the manual pages.
"""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from tscli.artifacts.schema import record_types, schema_of
from tscli.cli import manual

ROOT = Path(__file__).parent.parent
SOURCES = (
    "README.md",
    "docs/**/*.md",
    "docs/images/*",
    "examples/*.md",
    "examples/*/*",
    "tscli/**/*.toml",
)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    theme = [file for file in files if file.src_dir != config.docs_dir]
    paths = sorted(path for pattern in SOURCES for path in ROOT.glob(pattern) if path.is_file())
    place = str(ROOT), config.site_dir, config.use_directory_urls
    written = [File(path.relative_to(ROOT).as_posix(), *place) for path in paths]
    commands = File.generated(config, "commands.md", content=_commands())
    records = File.generated(config, "records.md", content=_records())
    return Files([*theme, *written, commands, records])


def _commands() -> str:
    parts = ["# Every command", "This is what `--help` prints."]
    for context in manual.commands(manual.root_context()):
        parts += [f"## {context.command_path}", f"```text\n{context.get_help()}\n```"]
    return "\n\n".join(parts)


def _records() -> str:
    parts = ["# Every record", "These are the records of [a stream](docs/reference/format.md)."]
    for kind in sorted(record_types()):
        schema = schema_of(kind)
        fields = (f"- `{name}` {meaning}" for name, meaning in manual.fields(schema))
        parts += [f"## {kind}", schema["description"], "\n".join(fields)]
    return "\n\n".join(parts)
