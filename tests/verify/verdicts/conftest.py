import pytest

import afeflow


@pytest.fixture
def check(project, warm):
    """Verify one bench against one spec, and give the results."""

    def run(cards, measure="v(a)", limits="report_only: true", top="", **options):
        project.write("b.cir", f"a bench\n{cards}\n")
        spec = f"{{bench: b.cir, measure: '{measure}', {limits}}}"
        return afeflow.verify(project.design(top, it=spec), **options)

    return run
