# Three Splice routers and an FRR one, with a dearer link to fall back on. It
# runs only in namespaces.
#
#   h1 -- r1 -- r2 -- r3 -- edge -- h2
#                \__________/
#
# The higher router ID opens a session: r3 calls edge, and edge calls r2.
routers:
  - name: r1
  - name: r2
  - {name: r3, router-id: 192.0.2.4}
  - {name: edge, kind: frr, router-id: 192.0.2.3}
hosts: [h1, h2]
links:
  - between: [r1, h1]
  - between: [r1, r2]
  - between: [r2, r3]
  - between: [r3, edge]
  - between: [edge, h2]
  - {between: [r2, edge], cost: 50}
