# Read by `make proto`, which runs from the repository's root.
version: v2
plugins:
  - local: [go, tool, -modfile=.tools/proto/go.mod, protoc-gen-go]
    out: .
    opt: module=github.com/splice-mpls/splice
  - local: [go, tool, -modfile=.tools/proto/go.mod, protoc-gen-go-grpc]
    out: .
    opt: module=github.com/splice-mpls/splice
