"""`trainer score`. A gateway's state folder comes in (`folder`), is counted (`analysis/`) and judged (`verdict`).
One offline page (`page`, `charts`) and one JSON file (`json_file`) go out, for that gateway or for many."""
