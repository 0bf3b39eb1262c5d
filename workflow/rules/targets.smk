# A short name for each figure and table.

for target in [*FIGURE_TABLES, *TABLE_TARGETS, "follow_up", *(["timing"] if RELEASE else [])]:

    rule:
        name:
            target
        input:
            files_of(target),
