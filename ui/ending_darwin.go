//go:build !nogui

package ui

import "flipdeck/ui/internal/system"

func answerSystem(reopen, end func()) { system.AnswerApplication(reopen, end) }
