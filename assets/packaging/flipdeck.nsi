; Installs for one user, so it needs no administrator. Uninstalling leaves sites and keys alone.
Unicode true
Target amd64-unicode
!include MUI2.nsh
!define UNINSTALL "Software\Microsoft\Windows\CurrentVersion\Uninstall\Flipdeck"
!define RUNNING "Flipdeck is running, perhaps in the tray. Quit it, and then choose Retry."

Name "Flipdeck"
OutFile "installer.exe"
InstallDir "$LOCALAPPDATA\Programs\Flipdeck"
InstallDirRegKey HKCU "${UNINSTALL}" "InstallLocation"
RequestExecutionLevel user
SetCompressor /SOLID lzma
ManifestDPIAware true
VIProductVersion "${VERSION}.0"
VIAddVersionKey "ProductName" "Flipdeck"
VIAddVersionKey "FileDescription" "Flipdeck setup"
VIAddVersionKey "FileVersion" "${VERSION}"
VIAddVersionKey "LegalCopyright" ""

!define MUI_ICON "flipdeck.ico"
!define MUI_UNICON "flipdeck.ico"
!define MUI_FINISHPAGE_RUN "$INSTDIR\flipdeck.exe"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

!macro TellExplorer
  System::Call "shell32::SHChangeNotify(i 0x8000000, i 0, p 0, p 0)"
!macroend

; The file of a program that runs cannot be opened for writing, whoever has started it.
!macro AwaitStop PROGRAM
  ${DoWhile} ${FileExists} "$INSTDIR\${PROGRAM}"
    ClearErrors
    FileOpen $0 "$INSTDIR\${PROGRAM}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "${RUNNING}" /SD IDCANCEL IDRETRY`
      Abort "Flipdeck is running, or its folder is not yours to change. Nothing has been changed."
    ${EndIf}
  ${Loop}
!macroend

Section
  !insertmacro AwaitStop flipdeck.exe
  !insertmacro AwaitStop flipdeck-nogui.exe
  SetOutPath "$INSTDIR"
  File "${FILES}\flipdeck.exe" "${FILES}\flipdeck-nogui.exe" "${FILES}\licences.txt"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\Flipdeck.lnk" "$INSTDIR\flipdeck.exe"
  WriteRegStr HKCU "Software\Classes\.flipdeck" "" "Flipdeck.Site"
  WriteRegStr HKCU "Software\Classes\Flipdeck.Site" "" "Flipdeck site"
  WriteRegStr HKCU "Software\Classes\Flipdeck.Site\DefaultIcon" "" "$INSTDIR\flipdeck.exe,0"
  WriteRegStr HKCU "Software\Classes\Flipdeck.Site\shell\open\command" "" '"$INSTDIR\flipdeck.exe" "%1"'
  WriteRegStr HKCU "${UNINSTALL}" "DisplayName" "Flipdeck"
  WriteRegStr HKCU "${UNINSTALL}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL}" "DisplayIcon" "$INSTDIR\flipdeck.exe"
  WriteRegStr HKCU "${UNINSTALL}" "InstallLocation" "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL}" "UninstallString" '"$INSTDIR\uninstall.exe"'
  !insertmacro TellExplorer
SectionEnd

Section "Uninstall"
  !insertmacro AwaitStop flipdeck.exe
  !insertmacro AwaitStop flipdeck-nogui.exe
  Delete "$INSTDIR\flipdeck.exe"
  Delete "$INSTDIR\flipdeck-nogui.exe"
  Delete "$INSTDIR\licences.txt"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\Flipdeck.lnk"
  DeleteRegKey HKCU "Software\Classes\.flipdeck"
  DeleteRegKey HKCU "Software\Classes\Flipdeck.Site"
  DeleteRegValue HKCU "Software\Microsoft\Windows\CurrentVersion\Run" "Flipdeck"
  DeleteRegKey HKCU "${UNINSTALL}"
  !insertmacro TellExplorer
SectionEnd
