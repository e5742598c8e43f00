"""The pipeline: design file, plan, simulation, results, report."""
