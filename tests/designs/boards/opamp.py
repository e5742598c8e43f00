"""Runs each analysis on the follower in opamp.cir."""


def analyses(bench):
    runs = {
        "rest": bench.run(extra=".op"),
        "raised": bench.run({"drive": 1}, ".op"),
        "top": bench.run({"drive": 2}, ".op"),
        "bottom": bench.run({"drive": -2}, ".op"),
        "loaded": bench.run({"drive": 2, "load": 1e3}, ".op"),
        "sweep": bench.run(extra=".ac dec 100 0.1 100meg"),
        "hiss": bench.run(extra=".noise v(out) vin dec 10 1 10k"),
        "up": bench.run({"step": 1.5}, ".tran 20n 5u"),
        "down": bench.run({"drive": 2, "step": -3}, ".tran 20n 5u"),
    }
    return {
        f"{title}_{name.partition('.')[2]}": value
        for title, data in runs.items()
        for name, value in data.unchecked().items()
    }
