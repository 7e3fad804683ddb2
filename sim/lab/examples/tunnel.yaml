# A virtual path through someone else's ATM network, which changes its VPI.
#
#   h1 -- e1 =(5)= ... =(9)= e2 -- h2
routers: [{name: e1}, {name: e2}]
hosts: [h1, h2]
links:
  - between: [e1, h1]
  - between: [e1, e2]
    type: atm
    ends:
      e1: {vp-tunnel: 5, ranges: [{vpi: 5, vci: 33-1023}]}
      e2: {vp-tunnel: 9, ranges: [{vpi: 9, vci: 500-2000}]}
  - between: [e2, h2]
