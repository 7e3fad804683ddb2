# Two Frame Relay switches, with a unidirectional link and one of 23-bit DLCIs.
#
#   h1 -- e1 ~~ f1 ~~ f2 ~~ e2 -- h2
routers: [{name: e1}, {name: f1}, {name: f2}, {name: e2}]
hosts: [h1, h2]
links:
  - between: [e1, h1]
  - {between: [e1, f1], type: frame-relay, ranges: [{dlci: 100-199}], directionality: unidirectional}
  - {between: [f1, f2], type: frame-relay, ranges: [{dlci: 70000-79999}], dlci-bits: 23, ends: {f2: {merge: vc}}}
  - {between: [f2, e2], type: frame-relay, ranges: [{dlci: 300-399}], merge: vc}
  - between: [e2, h2]
