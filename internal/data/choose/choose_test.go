package choose

import (
	"fmt"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/data/table"
)

// read describes the parts of a text table, or the error that it causes.
func read(text string, choice Choice) string {
	t, err := table.Read("f", strings.NewReader(text), table.Format{})
	if err != nil {
		return err.Error()
	}
	p, err := Columns(t, choice)
	if err != nil {
		return err.Error()
	}
	var out []string
	for k, c := range []*table.Column{p.X, p.Y, p.Data, p.Imaginary, p.Sigma} {
		if c != nil {
			out = append(out, fmt.Sprintf("%s%.9g", []string{"x", "y", "d", "im", "sigma"}[k], c.Cells))
		}
	}
	return strings.Join(out, " ")
}

func TestWaysToStateAnError(t *testing.T) {
	// Each gives a noise level of 2 to a datum of 50.
	for header, cells := range map[string]string{
		"flux,variance": "4", "flux,ivar": "0.25", "flux,flux_ivar": "0.25", "flux,var_flux": "4", "rv,rv_var": "4",
		"flux,fluxerror": "2", "flux,sigflux": "2", "rv,sigrv": "2", "flux,unc_flux": "2",
		"flux,rel_err": "0.04", "flux,frac_err": "0.04", "flux,flux_rel_err": "0.04", "flux,relerr": "0.04",
		"flux,err_pct": "4", "flux,flux_err_percent": "4", "flux (Jy),err (%)": "4", "flux,%err": "4",
		"rel_flux,rel_flux_err": "2", "frac,frac_err": "2", "humidity (%),err (%)": "2", "humidity_pct,err_pct": "2",
		"flux (Jy),err (mJy)": "2000", "v [km/s],err [m/s]": "2000", "flux (Jy),variance (mJy2)": "4e6", "flux (V),err (1 sigma)": "2",
		"flux,err,rel_err": "2,0.5", "flux,err,ivar": "2,9", "flux,flux_err,flux_errn,flux_errp": "2,5,7",
		"flux,flux_err_lo,flux_err_hi": "1,3", "flux,err_minus,err_plus": "-1,3", "flux,flux_lo,flux_hi": "1,3", "flux,e_flux,E_flux": "1,3",
		"rv,rverr1,rverr2": "3,-1", "flux,err+,err-": "3,1", "flux,lower_error,upper_error": "1,3",
	} {
		text := "time," + header + "\n1,50," + cells + "\n"
		if got := read(text, Choice{}); got != "x[1] d[50] sigma[2]" {
			t.Errorf("%q: got %s", text, got)
		}
	}
}

// ecsv returns a head that declares a Time.
func ecsv(name string) string {
	return "# %ECSV 1.0\n# ---\n# meta: !!omap\n# - __serialized_columns__:\n#     " + name + ": {__class__: astropy.time.core.Time}\n"
}

func TestParts(t *testing.T) {
	const six = "1,5.1\n2,6.2\n3,7.3\n4,8.4\n5,9.5\n6,1.6\n"
	for _, c := range []struct {
		text, want string
		choice     Choice
	}{
		// Errors.
		{text: "t,d,ivar\n1,5,0\n2,6,4\n", want: "x[1 2] d[NaN 6] sigma[NaN 0.5]"},
		{text: "t,d,var\n1,5,1\n2,6,2\n", want: "x[1 2] d[5 6]"},
		{text: "t,variance\n1,5\n2,6\n", want: "x[1 2] d[5 6]"},
		{text: "t,d,weight\n1,5,4\n", want: "x[1] d[5]"},
		{text: "t,d,weight\n1,5,4\n", choice: Choice{Sigma: "weight"}, want: "give --sigma-is inverse-variance"},
		{text: "t,d,weight\n1,5,4\n", choice: Choice{Sigma: "weight", SigmaIs: heading.InverseVariance}, want: "x[1] d[5] sigma[0.5]"},
		{text: "t,d,snr\n1,-6,3\n", choice: Choice{Sigma: "snr"}, want: "x[1] d[-6] sigma[2]"},
		{text: "t,d,rel_err\n1,5,4\n", choice: Choice{SigmaIs: heading.SD}, want: "x[1] d[5] sigma[4]"},
		{text: "t,d\n1,5\n", choice: Choice{SigmaIs: heading.SD}, want: "needs a column of errors"},
		{text: "t,d,err (%)\n1,5,4\n", want: "give --sigma-is percent"},
		{text: "t,mag,rel_err\n1,5,0.1\n", want: "give --sigma-is percent"},
		{text: "t,flux (Jy),err (mag)\n1,5,4\n", want: `is in "mag", which does not suit data in "Jy"`},
		{text: "t,flux (Jy),err (mag)\n1,5,4\n", choice: Choice{SigmaIs: heading.SD}, want: "x[1] d[5] sigma[4]"},
		{text: "t,flux,flux_lo,flux_hi\n1,5,4,6\n", want: "x[1] d[5]"},
		{text: "t,flux1,err1,flux2,err2\n1,5,1,6,3\n", choice: Choice{Data: "flux1", Sigma: "err1"}, want: "x[1] d[5] sigma[1]"},
		{text: "TIME,COUNTS,ERROR,FRACEXP\n1,5,1,0.5\n2,0,0,0\n", want: "x[1 2] d[10 NaN] sigma[2 NaN]"},

		// Positions.
		{text: "tstart,tstop,d\n0,2,5\n2,6,6\n", want: "x[1 4] d[5 6]"},
		{text: "e_min,e_max,flux\n1,3,5\n3,5,6\n5,9,7\n", want: "x[2 4 7] d[5 6 7]"},
		{text: "start,end,d\n1970-01-01,1970-01-03,5\n1970-01-03,1970-01-05,6\n", want: "x[1 3] d[5 6]"},
		{text: "time,time_min,time_max,d\n0.5,0,2,5\n", want: "x[0.5] d[5]"},
		{text: "temp_min,temp_max,d\n1,9,5\n2,8,6\n0,7,6\n", want: "d[5 6 6]"},
		{text: "month,day,d\n2,28,5\n2,29,6\n3,1,7\n", want: "x[59 60 61] d[5 6 7]"},
		{text: "month,day,d\nDec,31,5\nJan,1,6\n", want: "x[365 366] d[5 6]"},
		{text: "time,d\n1700000000000000001,5\n1700000000000000004,6\n", want: "x[0 3] d[5 6]"},
		{text: "time,d\n1700000000,5\n1700000000,6\n1700000001,7\n", want: "x[1.7e+09 1.7e+09 1.7e+09] d[5 6 7]"},
		{text: "a,b,d\n10°30'S,2.5° E,5\n1°N,3°15'36\"W,6\n", want: "x[2.5 -3.26] y[-10.5 1] d[5 6]"},
		{text: "t,d\n1,5 N\n2,6 N\n", want: "is not a number"},
		{text: "lon,lat,year,d\n1,1,1,5\n2,2,1,5\n1,1,2,6\n2,2,2,7\n", want: "x[1 2 1 2] y[1 2 1 2] d[5 5 6 7]"},
		{text: "lat,lon,d\n1,3,5\n2,4,6\n", choice: Choice{X: "lat", Y: "lon"}, want: "x[3 4] y[1 2] d[5 6]"},
		{text: "ra (h),dec,d\n1,3,5\n2,4,6\n", want: "x[15 30] y[3 4] d[5 6]"},
		{text: "A grid\n1 2 2 1\nperm\n1\n2\n3\n5\n", want: "d[1 2 3 5]"},

		{text: "at,d\nPOINT (1 2),NA\nPOINT (3 4),6\nPOINT (5 7),7\n", want: "x[1 3 5] y[2 4 7] d[NaN 6 7]"},
		{text: "at,d\nPOINT (1 2),5\nlost,6\nPOINT (5 7),7\n", want: `line 3, column 1 ("at"): "lost" is no point`},
		{text: "lon,lat,d\n1.5W,2.5N,5\n2.5W,north,6\n3.5W,1.5N,7\n", want: `"north" is not a number`},
		{text: "ra,dec,d\n12:30:00,+05:00:00,5\n12:31:00,+05:10:00,6\n", want: "give --x none"},
		{text: "time_min,time_max,d\n0 d,2,5\n2 d,4,6\n", want: `"0 d" is not a number`},
		{text: "c.ra,c.dec,d\n1,3,5\n2,4,6\n", want: "x[1 2] y[3 4] d[5 6]"},
		{text: ecsv("when") + "d when\n5 J2000.5\n6 J2001.5\n", want: "x[2000.5 2001.5] d[5 6]"},
		{text: ecsv("when") + "when.year when.month when.day d\n1970 2 1 5\n", want: "x[31] d[5]"},
		{text: "# %ECSV 1.0\n# ---\n# datatype: [{name: a, datatype: string}, {name: d}]\na d\n#a 5\n!b 6\nc 7\n", want: "d[5 6 7]"},

		// Angles.
		{text: "t,direction\n1,350\n2,10\n", want: "x[1 2] d[-10 10]"},
		{text: "t,heading\n1,175\n2,-179\n3,170\n", want: "x[1 2 3] d[175 181 170]"},
		{text: "t,azimuth\n1,0\n2,80\n3,160\n4,240\n5,320\n6,40\n7,120\n", want: "x[1 2 3 4 5 6 7] d[0 80 160 240 320 400 480]"},
		{text: "t,direction\n1,20\n2,170\n3,300\n", want: "x[1 2 3] d[20 170 300]"},
		{text: "t,level\n1,350\n2,10\n", want: "x[1 2] d[350 10]"},
		{text: "amp,phase (rad)\n2,0\n", choice: Choice{Complex: true}, want: "d[2] im[0]"},
		{text: "amp,phase\n2,1\n", choice: Choice{Complex: true}, want: "degrees or radians"},

		// Copies, and repeats that chance explains.
		{text: "t,d\n" + six + "2,6.2\n", want: "x[1 2 3 4 5 6] d[5.1 6.2 7.3 8.4 9.5 1.6]"},
		{text: "t,d\n" + six + "2,6.2\n3,7.4\n", want: "x[1 2 3 4 5 6 2 3] d[5.1 6.2 7.3 8.4 9.5 1.6 6.2 7.4]"},
		{text: "t,d\n" + six + six + "1,2\n2,2\n3,2\n", want: "x[1 2 3 4 5 6 1 2 3] d[5.1 6.2 7.3 8.4 9.5 1.6 2 2 2]"},
		{text: "t,d\n1,0\n2,0\n3,1\n4,1\n5,0\n5,0\n", want: "x[1 2 3 4 5 5] d[0 0 1 1 0 0]"},
	} {
		got := read(c.text, c.choice)
		if failed := strings.HasPrefix(got, "f: "); failed && !strings.Contains(got, c.want) || !failed && got != c.want {
			t.Errorf("%q:\n got %s\nwant %s", c.text, got, c.want)
		}
	}
}
