# The checkout, on a machine with bmv2.
# Needs: bmv2
# Programs: ping sysctl
