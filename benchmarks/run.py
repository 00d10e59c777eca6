"""Speed and memory, as ratios within one run. `make bench ARGS="controllers growth"` runs some sections only."""

import argparse
import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"


def main() -> None:
    import costs
    import firings
    import fitting
    import peer
    import printing
    import rate
    import scaling
    import windows
    from measure import OUT

    sections = {
        "pyoomph": peer.error_against_time,
        "ripples": peer.ripples,
        "firings": firings.beside_pyoomph,
        "firing-curve": firings.error_against_time,
        "firing-anatomy": firings.anatomy,
        "train": firings.train,
        "print": printing.with_slots,
        "start-up": peer.start_up,
        "step": costs.anatomy,
        "controllers": costs.controllers,
        "industrial": costs.duct_and_thinning,
        "design": costs.design,
        "slow-design": costs.slow_design,
        "design-drop": costs.design_through_a_drop,
        "design-rate": rate.design,
        "fit": fitting.five_keys,
        "window": windows.rows,
        "capture": costs.noisy_capture,
        "growth": scaling.in_2d,
        "length": scaling.with_length,
        "3d": scaling.in_3d,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", choices=list(sections))
    OUT.mkdir(parents=True, exist_ok=True)
    for name in parser.parse_args().sections or sections:
        header, *rows = sections[name]()
        lines = ["| " + " | ".join(row) + " |" for row in (header, ["---"] * len(header), *rows)]
        (OUT / f"{name}.md").write_text("\n".join(lines) + "\n")
        print(f"\n## {name}\n", *lines, sep="\n", flush=True)
    print(f"\nThe tables and the plots are in {OUT}")


if __name__ == "__main__":
    main()
