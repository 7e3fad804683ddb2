// Package manual tests README.md and docs/*.md: their links resolve, and their
// commands work as written.
//
// Commands go in blocks fenced as sh, or as console, where each starts with
// "$ " and must print the lines that follow it. Comments just before the block
// say what becomes of them:
//
//	<!-- run: SETTING -->  run after testdata/settings/SETTING.sh
//	<!-- prints: REGEXP -->  and repeat until the output matches
//	<!-- ready: TEXT -->  or wait for that output, and then press Ctrl-C
//	<!-- covered: sim/install.TestName -->  that test runs it
//	<!-- skip: REASON -->  nothing runs it
//
// A comment is for the whole block, unless it quotes the start of a command:
//
//	<!-- skip `make test`: it is this suite -->
//
// A page's commands for one setting run in order in one shell, which has its own
// network, processes and /run, and a throwaway layer over the checkout.
package manual
