# A short name for each figure and table.

for target in [*FIGURE_TABLES, *TABLE_TARGETS, "follow_up", *FOLDER_TARGETS, "array_report"]:

    rule:
        name:
            target
        input:
            lambda wildcards, target=target: files_of(target),
