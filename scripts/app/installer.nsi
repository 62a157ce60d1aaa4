; The Windows installer. scripts/bundle-windows gives it VERSION, APP, ICON, KILOBYTES and INSTALLER.
; It writes only to the user's own folders and registry, and deletes only what it wrote.

Target amd64-unicode
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor zlib

!include LogicLib.nsh
!include MUI2.nsh

!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\PrivMatch"
!define STUDY "PrivMatch.Study"
!define WINDOW "$INSTDIR\privmatch-window.exe"
!define IS_RUNNING 3 ; the exit status

Name "PrivMatch ${VERSION}"
OutFile "${INSTALLER}"
InstallDir "$LOCALAPPDATA\Programs\PrivMatch"
InstallDirRegKey HKCU "${KEY}" "InstallLocation"
BrandingText " "

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_WELCOMEPAGE_TEXT "This installs PrivMatch for you alone, and needs no administrator's rights.$\r$\n$\r$\nAn earlier version is replaced. Your studies, settings and record of private releases stay as they are."
!define MUI_FINISHPAGE_RUN "${WINDOW}"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes the program. Your studies, settings and record of private releases stay."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A running program cannot be opened for writing. Replacing its libraries under it would lose her unsaved work.
!macro WAIT_UNTIL_CLOSED PROGRAM
    ${DoWhile} ${FileExists} "$INSTDIR\${PROGRAM}"
        ClearErrors
        FileOpen $0 "$INSTDIR\${PROGRAM}" a
        ${IfNot} ${Errors}
            FileClose $0
            ${Break}
        ${EndIf}
        ${If} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "PrivMatch is open. Save your study, and close it." /SD IDCANCEL IDCANCEL`
            SetErrorLevel ${IS_RUNNING}
            Quit
        ${EndIf}
    ${Loop}
!macroend

!macro REMOVE_THE_PROGRAM
    !insertmacro WAIT_UNTIL_CLOSED privmatch-window.exe
    !insertmacro WAIT_UNTIL_CLOSED privmatch.exe
    ; Another program may have folders of these names, where /D names its folder.
    ${If} ${FileExists} "$INSTDIR\_internal\privmatch_resources\*.*"
        RMDir /r "$INSTDIR\_internal"
        RMDir /r "$INSTDIR\licences"
    ${EndIf}
    Delete "${WINDOW}"
    Delete "$INSTDIR\privmatch.exe"
!macroend

!macro TELL_EXPLORER
    System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)" ; SHCNE_ASSOCCHANGED
!macroend

Section
    !insertmacro REMOVE_THE_PROGRAM
    SetOutPath "$INSTDIR"
    File /r "${APP}/*"
    WriteUninstaller "$INSTDIR\uninstall.exe"

    SetOutPath "$DOCUMENTS" ; where the shortcut starts
    CreateShortcut "$SMPROGRAMS\PrivMatch.lnk" "${WINDOW}"

    WriteRegStr HKCU "Software\Classes\.privmatch" "" "${STUDY}"
    WriteRegStr HKCU "Software\Classes\${STUDY}" "" "PrivMatch study"
    WriteRegStr HKCU "Software\Classes\${STUDY}\DefaultIcon" "" "${WINDOW},0"
    WriteRegStr HKCU "Software\Classes\${STUDY}\shell\open\command" "" '"${WINDOW}" "%1"'
    !insertmacro TELL_EXPLORER

    WriteRegStr HKCU "${KEY}" "DisplayName" "PrivMatch"
    WriteRegStr HKCU "${KEY}" "DisplayVersion" "${VERSION}"
    WriteRegStr HKCU "${KEY}" "DisplayIcon" "${WINDOW}"
    WriteRegStr HKCU "${KEY}" "InstallLocation" "$INSTDIR"
    WriteRegStr HKCU "${KEY}" "UninstallString" '"$INSTDIR\uninstall.exe"'
    WriteRegStr HKCU "${KEY}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
    WriteRegDWORD HKCU "${KEY}" "EstimatedSize" ${KILOBYTES}
    WriteRegDWORD HKCU "${KEY}" "NoModify" 1
    WriteRegDWORD HKCU "${KEY}" "NoRepair" 1
SectionEnd

Section Uninstall
    !insertmacro REMOVE_THE_PROGRAM
    Delete "$INSTDIR\uninstall.exe"
    RMDir "$INSTDIR" ; only if it is empty
    RMDir /r "$LOCALAPPDATA\PrivMatch\Cache\kernels"
    Delete "$SMPROGRAMS\PrivMatch.lnk"

    ReadRegStr $0 HKCU "Software\Classes\.privmatch" ""
    ${If} $0 == "${STUDY}"
        DeleteRegKey HKCU "Software\Classes\.privmatch"
    ${EndIf}
    DeleteRegKey HKCU "Software\Classes\${STUDY}"
    DeleteRegKey HKCU "${KEY}"
    !insertmacro TELL_EXPLORER
SectionEnd
