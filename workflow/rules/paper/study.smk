# The paper's study, stage by stage.


include: "cohort.smk"
include: "recordings.smk"
include: "features.smk"
include: "classification.smk"
include: "detection.smk"
include: "report.smk"


complete_rules(
    per_subject={"subject": subject_name},
    groups={
        "subject": [
            *(["simulate"] if SIMULATE else []),
            *("read", "filter", "segment", "plot", "describe", "features"),
            *("classify", "controls", "candidates", "sheet"),
        ],
        "summary": ["collect", "method_figures", "result_figures", "detection_figures", "page"],
    },
)
