"""From traces to records, with their results and verdicts."""
