// Package simulation runs Terasort through the real planner, scheduler, placement and catalog,
// on modelled cores, disks and links and a simulated clock. It moves no rows, and the same
// setting always gives the same figures. It is all tests.
package simulation
