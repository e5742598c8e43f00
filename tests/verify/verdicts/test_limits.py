"""Input that would never end is refused at once, in little memory."""

import resource

import pytest

RANGE = "{start: 1, stop: 2, points: 1000000}"
NESTED = "".join(f".subckt s{n} p\nx1 p s{n + 1}\nx2 p s{n + 1}\n.ends\n" for n in range(30))


def within_2_gb():
    resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))


@pytest.mark.parametrize(
    ("cards", "top", "cause"),
    [
        (".include huge.inc", "", "huge.inc: too large: the limit is 128 MiB"),
        (".include /dev/zero", "", "too large"),
        (NESTED + ".subckt s30 p\nr1 p 0 1\n.ends\nx1 in s0", "", "limit of 1,000,000 elements"),
        (
            ".param a=1 b=1 c=1",
            f"corners: {{nominal: {{r: &r {RANGE}, a: *r, b: *r, c: *r}}}}",
            "the limit is 1,000,000",
        ),
    ],
    ids=["include", "device", "instances", "ranges"],
)
def test_it_is_refused(project, cards, top, cause):
    with (project.folder / "huge.inc").open("wb") as file:
        file.truncate(3 << 30)  # a hole, which takes no room on the disk
    project.write("ac.cir", project.bench.replace(".save", f"{cards}\n.save"))
    project.design(top)
    process = project.start("verify", preexec_fn=within_2_gb)
    assert cause in process.communicate()[1]
    assert process.returncode == 2
