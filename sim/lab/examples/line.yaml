# Four routers in a row. A packet between the hosts has a label pushed, swapped
# and popped, in either direction.
#
#   h1 -- r1 -- r2 -- r3 -- r4 -- h2
routers: [{name: r1}, {name: r2}, {name: r3}, {name: r4}]
hosts: [h1, h2]
links:
  - between: [r1, h1]
  - between: [r1, r2]
  - between: [r2, r3]
  - between: [r3, r4]
  - between: [r4, h2]
