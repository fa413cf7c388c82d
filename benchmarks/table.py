"""A benchmark prints its figures as Markdown tables, which `benchmarks.figures` copies."""


def print_table(headings, rows):
    print()
    for row in (headings, ["---"] * len(headings), *rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)
