"""Each benchmark prints Markdown tables. Run them on an otherwise idle machine."""

import sys
from importlib import import_module

from components.runtime.threads import thread_count
from harness.running.provenance import processor

BENCHMARKS = (
    "main_job",
    "release",
    "opf",
    "opf_growth",
    "svm",
    "boosting",
    "filters",
    "lookalikes",
    "waves",
    "detection",
    "builtin",
    "zhang_marks",
    "intervals",
    "copies",
    "audit",
    "scale",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"there is no benchmark {unknown.pop()}. Choose among {', '.join(BENCHMARKS)}.")
    print(f"{processor()}, {thread_count()} threads")
    for name in sys.argv[1:] or BENCHMARKS:
        import_module(f"benchmarks.{name}").main()
