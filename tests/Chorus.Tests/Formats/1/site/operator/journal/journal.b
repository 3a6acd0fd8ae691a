5573f2e59bac809d 0000000000000001
{"format":1,"secret":"secret3","confirmed":true}