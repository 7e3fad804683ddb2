// Package apiserver answers the management API from a controller's state.
package apiserver

import "google.golang.org/grpc"

// Server serves the API for one router.
type Server struct{ backend Backend }

// New returns a server that answers from backend.
func New(backend Backend) *Server { return &Server{backend: backend} }

// Register adds the API's services to server.
func (s *Server) Register(server *grpc.Server) {}
