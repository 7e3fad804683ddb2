# The first router of the example lab "line".
# Programs: jq
lab sim/lab/examples/line.yaml r1
