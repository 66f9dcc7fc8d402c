package service

import "testing"

func TestAServicesIdentifierIsTheOneThatWindowsGivesIt(t *testing.T) {
	const want = "S-1-5-80-956008885-3418522649-1831038044-1853292631-2271478464"
	if got := serviceSID("TrustedInstaller"); got != want {
		t.Error(got)
	}
}
