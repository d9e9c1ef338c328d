import re
import shlex
from pathlib import Path

from app.cli.main import main
from solver.contract import Changes
from solver.contract.answers import ExplanationResult, QuoteOption
from solver.contract.questions import Change

PAGE = (Path(__file__).parents[2] / "docs" / "questions.md").read_text()


def test_the_examples_print_what_the_page_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, content in re.findall(r"```json (\S+)\n(.*?)```", PAGE, re.DOTALL):
        Path(name).write_text(content)
    examples = re.findall(r"^\$ sparrow-oas (.*)\n(.*)", PAGE, re.MULTILINE)
    assert len(examples) == 6
    for command, shown in examples:
        assert main(shlex.split(command)) == 0
        assert shown in capsys.readouterr().out.splitlines()


def test_every_field_is_documented():
    models = (Change, Changes, ExplanationResult, QuoteOption)
    assert [name for m in models for name in m.model_fields if f"`{name}`" not in PAGE] == []
