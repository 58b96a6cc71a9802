// Package filter runs robust Kalman filters and smoothers on linear models whose
// measurement noise has heavy tails.
//
// A [Config] describes the motion and the noise. [Load] or [New] makes a [Filter],
// which takes one row at a time. [Run] filters a whole [Track], and [Smooth] estimates
// each of its rows from all the others too. Package fit estimates a Config from
// data; this package links no fitting or plotting code.
//
// Covariances are carried as square roots, so they stay symmetric and positive
// however wide the prior or wild the outlier.
package filter
