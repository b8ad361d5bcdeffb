import pytest
import yaml

from lcvx_guidance.model.reader import load_scenario


@pytest.fixture
def variant(tmp_path):
    """Writes a bundled scenario with some keys of its sections changed, and returns the file."""

    def write(name, **sections):
        content = yaml.safe_load(load_scenario(name).source)
        for section, keys in sections.items():
            content.setdefault(section, {}).update(keys)
        file = tmp_path / f"{name}_{len(list(tmp_path.glob('*.yaml')))}.yaml"
        file.write_text(yaml.safe_dump(content))
        return file

    return write
