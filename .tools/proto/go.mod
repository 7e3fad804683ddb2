module tools/proto

go 1.26.0
