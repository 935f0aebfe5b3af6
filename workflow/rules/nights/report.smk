# The tables for statistics, and the page that shows them.

TABLES = ["summary", "coupling", "quality", "waves", "phases", "checksums"]


rule collect_nights:
    """All nights' rows, one below the other."""
    input:
        rows=of_all(ROWS),
        events=of_all(EVENTS),
    output:
        **{name: table_output(name, "Tables") for name in TABLES},
        sheet=f"{RESULTS}/detections.tsv",
    resources:
        mem_mb=growing(800 + 2 * len(SOURCES)),
        runtime=growing(5 + len(SOURCES) // 200),
    params:
        sources=all_sources,
    script:
        "../../scripts/nights/collect_nights.py"


rule report_nights:
    """One page that needs no other file. It fails if every night did, and the tables stay."""
    input:
        **table_inputs(TABLES),
        pictures=of_all(PICTURE),
    output:
        **figure_outputs("Figures", "densities", "properties", "waves", "coupling"),
        page=report(f"{RESULTS}/report.html", category="Report", labels={"item": "report.html"}),
    resources:
        mem_mb=growing(1000 + len(SOURCES)),
        runtime=growing(5 + len(SOURCES) // 200),
    params:
        settings=lambda wildcards: config,
        simulated=any_simulated,
        warnings=study_warnings,
    script:
        "../../scripts/nights/write_nights_report.py"
