// Package install tests Splice as it is installed, away from its source.
package install
