// Package operator holds scripts that use the real splicectl on whole routers,
// as an operator would. It has only tests.
package operator
