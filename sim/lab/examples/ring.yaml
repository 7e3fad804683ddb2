# A ring. The hosts' routers are neighbours, so their packets need labels only
# when that link is cut.
#
#   h1 -- r1 ---- r4 -- h2
#         |       |
#         r2 ---- r3
routers: [{name: r1}, {name: r2}, {name: r3}, {name: r4}]
hosts: [h1, h2]
links:
  - between: [r1, h1]
  - between: [r1, r2]
  - between: [r2, r3]
  - between: [r3, r4]
  - between: [r4, r1]
  - between: [r4, h2]
