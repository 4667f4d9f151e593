// Package numeric holds linear algebra and transforms. Its packages may import stats, text
// and system.
package numeric
