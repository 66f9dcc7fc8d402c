name: Test and package
on:
  push:
  pull_request:
permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-22.04 # the oldest C library that the packages run on
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with: { go-version-file: go.mod }
      - run: .ci/run
      - name: Package for Linux and Windows, and sign if there is a certificate
        env:
          CERTIFICATE: ${{ secrets.WINDOWS_CERTIFICATE_BASE64 }}
          WINDOWS_CERTIFICATE_PASSWORD: ${{ secrets.WINDOWS_CERTIFICATE_PASSWORD }}
          WINDOWS_TIMESTAMP_URL: ${{ vars.WINDOWS_TIMESTAMP_URL }}
        run: |
          if [ -n "$CERTIFICATE" ]; then
            export WINDOWS_CERTIFICATE="$RUNNER_TEMP/certificate.pfx"
            base64 --decode <<<"$CERTIFICATE" >"$WINDOWS_CERTIFICATE"
          fi
          make package
      - uses: actions/upload-artifact@v4
        with: { name: linux-and-windows, path: dist }

  windows:
    needs: linux
    runs-on: windows-latest
    defaults:
      run: { shell: bash }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with: { go-version-file: go.mod }
      - run: go test ./...
      - uses: actions/download-artifact@v4
        with: { name: linux-and-windows, path: dist }
      - name: Install the package, and export with it
        shell: pwsh
        run: |
          Start-Process -Wait (Get-Item dist/*-setup.exe) /S
          $flipdeck = "$env:LOCALAPPDATA\Programs\Flipdeck\flipdeck.exe"
          & $flipdeck simulate history --events 100 | Out-Host
          if ((& $flipdeck export | Measure-Object).Count -ne 101) { exit 1 }

  macos:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with: { go-version-file: go.mod }
      - run: brew install mosquitto lrzsz
      - run: make test
      - name: Package, and sign and notarise if there is a certificate
        env:
          CERTIFICATE: ${{ secrets.MACOS_CERTIFICATE_BASE64 }}
          CERTIFICATE_PASSWORD: ${{ secrets.MACOS_CERTIFICATE_PASSWORD }}
          MACOS_IDENTITY: ${{ secrets.MACOS_IDENTITY }}
          APPLE_ID: ${{ secrets.APPLE_ID }}
          APPLE_TEAM_ID: ${{ secrets.APPLE_TEAM_ID }}
          APPLE_APP_PASSWORD: ${{ secrets.APPLE_APP_PASSWORD }}
        run: |
          if [ -n "$CERTIFICATE" ]; then
            keychain="$RUNNER_TEMP/signing.keychain-db" secret=$(uuidgen)
            base64 --decode <<<"$CERTIFICATE" >"$RUNNER_TEMP/certificate.p12"
            security create-keychain -p "$secret" "$keychain"
            security set-keychain-settings -t 3600 "$keychain"
            security unlock-keychain -p "$secret" "$keychain"
            security import "$RUNNER_TEMP/certificate.p12" -k "$keychain" -P "$CERTIFICATE_PASSWORD" -T /usr/bin/codesign
            security set-key-partition-list -S apple-tool:,apple: -k "$secret" "$keychain"
            security list-keychains -d user -s "$keychain"
          fi
          make package
      - uses: actions/upload-artifact@v4
        with: { name: macos, path: dist }
