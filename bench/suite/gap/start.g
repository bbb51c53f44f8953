# gap OPTIONS SCRIPT ROUNDS: reads the script, then calls its Work(1), Work(2) and so on.
Work := fail;
if Length(GAPInfo.InitFiles) <> 2 or not READ(GAPInfo.InitFiles[1]) then
  Print("usage: gap OPTIONS SCRIPT ROUNDS, with a script that can be read\n");
  ForceQuitGap(2);
fi;
for round in [1 .. INT_STRING(GAPInfo.InitFiles[2])] do
  if not CALL_WITH_CATCH(Work, [round])[1] then ForceQuitGap(1); fi;
od;
ForceQuitGap(0);
