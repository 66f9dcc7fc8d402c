<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-flipdeck">
    <comment>Flipdeck site</comment>
    <sub-class-of type="application/vnd.sqlite3"/>
    <icon name="app.flipdeck.Flipdeck"/>
    <glob pattern="*.flipdeck"/>
  </mime-type>
</mime-info>
