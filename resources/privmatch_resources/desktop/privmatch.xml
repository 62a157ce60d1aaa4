<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-privmatch-study">
    <comment>PrivMatch study</comment>
    <icon name="privmatch"/>
    <sub-class-of type="application/zip"/>
    <glob pattern="*.privmatch"/>
  </mime-type>
</mime-info>
