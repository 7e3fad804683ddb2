# Two paths of equal cost share the flows between the hosts.
#
#            north
#           /     \
#   h1 -- west   east -- h2
#           \     /
#            south
routers:
  - name: west
  - name: north
  - {name: south, ldp: {keepalive-hold: 30s}}
  - name: east
hosts: [h1, h2]
links:
  - between: [west, h1]
  - between: [west, north]
  - between: [west, south]
  - between: [north, east]
  - between: [south, east]
  - between: [east, h2]
