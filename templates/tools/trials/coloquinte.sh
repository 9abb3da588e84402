# Place two connected cells in a row.
echo '{"cells": {"width": [2, 2], "height": [4, 4]}, "rows": [[0, 40, 0, 4]],
       "nets": [[[[0, 0, 0], [1, 0, 0]], 1]], "effort": 1, "seed": 1}' > job.json
coloquinte job.json answer.json
test -s answer.json
