import afeflow


def cutoff(bench: afeflow.Bench) -> dict[str, float]:
    return {"hertz": bench.run(params={"drive": 1}).number("f3")}


def read(data: afeflow.Data) -> float:
    return data.number("hertz")
