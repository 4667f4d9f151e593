// Package text holds formats and wording. Its packages may import stats, numeric and system.
package text
