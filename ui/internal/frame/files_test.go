package frame

import (
	"net"
	"testing"
)

func TestTheImportPreviewNamesItsGuessAndTakesAnother(t *testing.T) {
	u := newUser(t)
	u.connect("/no/such/port")
	u.click("Import a list")
	u.fill("Device list", u.write("devices.csv", "address;name\n7;Kocio\xb3 g\xb3\xf3wny\n"))
	u.see("windows-1250 (Central European)", "this is a guess", "Kocioł główny")
	u.click("Code page", "windows-1252 (Western European)")
	u.see("Kocio³ g³ówny")
	u.click("Import")
	u.miss("will be imported")
	u.see("Kocio³")
}

func TestAPasswordWithNoUserNameIsKeptWhenTheBrokerIsEdited(t *testing.T) {
	nobody, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil || nobody.Close() != nil {
		t.Fatal(err)
	}
	u := newUser(t)
	u.connect("/no/such/port")
	u.click("Settings", "Forwarding", "Set a broker")
	u.fill("Broker", "mqtt://"+nobody.Addr().String())
	u.fill("Password", "a token")
	u.click("Save", "Edit broker")
	u.fill("Client id", "plant-7")
	u.click("Save")
	u.see("Edit broker", "plant-7")
	if !u.frame.desk.Engine().Latest().Forwarding.HasPassword {
		t.Error("the password has gone")
	}
}

func TestTheBrokersFormAsksForACertificateAndTellsWhyATestFails(t *testing.T) {
	nobody, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil || nobody.Close() != nil {
		t.Fatal(err)
	}
	u := newUser(t)
	u.connect("/no/such/port")
	u.click("Settings", "Forwarding", "Set a broker")
	u.fill("Broker", "mqtts://"+nobody.Addr().String())
	u.fill("Client id", "plant-7")
	u.click("Log in with a client certificate", "Test")
	u.see("client certificate's file")
	u.fill("Client certificate", u.write("client.pfx", "0\x82\x00"))
	u.click("Save")
	u.see("is not in PEM form")
	u.click("Log in with a client certificate", "Test")
	u.see("cannot be reached")
	u.click("Save")
	u.see("Edit broker", "plant-7")
}
