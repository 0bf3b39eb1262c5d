"""tempo2's timing model (Edwards, Hobbs and Manchester 2006), for the par files that it wrote.

Each term is a delay in seconds, in the par file's own units of time. The model follows tempo2 where
that departs from the paper, since a par file's values mean what tempo2 takes them to mean.
tests/test_tempo2.py holds every term to the program itself.
"""
