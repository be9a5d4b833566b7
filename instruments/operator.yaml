format: 1
title: The operator, who moves cables, waits and fetches certificates
kind: operator
