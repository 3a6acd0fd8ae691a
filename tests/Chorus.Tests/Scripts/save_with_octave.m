% Writes the samples that only Octave can: the rig with its states shuffled, and seeded expressions with their values.
% An argument gives the number of expressions.
1;

function item = one_of(items)
  item = items{randi(numel(items))};
end

function text = scalar(depth)
  if depth == 0 || rand < 0.25
    text = one_of({'2', '3.', '.5', '1.25e1', '4E-1', '1d0', 'k', 'p.m', 'pi', 'W(2,1)', 'v(2)'});
    return
  end
  forms = {'%s+%s', '%s - %s', '%s*%s', '%s / %s', '%s.*%s', '%s./%s', '%s^2*%s', '-%s^2+%s', '%s*-%s', '(%s -%s)', ...
           '2^-1*%s+ %s', 'sqrt(abs(%s))*%s', 'cos(%s)- %s', '(%s)''*%s', '%s*(%s)'};
  text = sprintf(one_of(forms), scalar(depth - 1), scalar(depth - 1));
end

function text = row(depth)
  text = [scalar(depth), one_of({' ', ',', ' , ', ' -', ' +', ', -', ' ... a remark\n '}), scalar(depth)];
end

function text = square(depth)
  if depth == 0 || rand < 0.2
    plain = {'W', 'W''', 'eye(2)', 'zeros(2,2)', 'ones([2 2])', 'diag(v)', 'diag(3,1)', 'diag(diag(W))', '[v'' v'']', ...
             'W(2:-1:1,:)', 'kron(v,v'')', '[1:2;[] 0:3:4]', ['blkdiag(', scalar(1), ', ', scalar(1), ')']};
    literal = ['[', row(2), one_of({';', '\n', ' ; % a remark\n', ';\n\n'}), row(2), one_of({'', ';', ' '}), ']'];
    text = one_of([plain, repmat({literal}, 1, 10)]);
    return
  end
  a = square(depth - 1);
  b = square(depth - 1);
  text = one_of({[a, '+', b], [a, ' - ', b], [a, '*', b], [a, '.*', b], ['(', a, ')''*', b], ['-', a, '.^2'], ...
                 [scalar(1), '*', a], [a, '/4-', scalar(1)], ['[', a, ' ', b, ']*[', b, ';', a, ']']});
end

save_header_format_string('# Created by Octave');
rand('seed', 1);
run(fullfile('..', 'models', 'script_diag.m'));
order = [4 1 6 3 2 5];
A = A(order, order);
B = sparse(B(order, :));
Q = diag(diag(Q)(order));
states = {'p1', 'v1', 'p2', 'v2', 'p3', 'v3'}(order);
remark = sprintf('not a variable:\n# name: A');
steps = int32([1 2; 3 4]);
gain = @(x) order * x;
save text.mat A B Q R states remark steps gain order
save -v7 v7.mat A B Q R states remark steps
save -hdf5 hdf5.mat A B Q R states remark steps
rig = struct('a', A, 'b', B, 'StateName', {states}, 'Ts', 0);
save struct-text.mat rig Q R
save -v7 struct-v7.mat rig Q R
save -hdf5 struct-hdf5.mat rig Q R

k = 1.5; p.m = 0.75; W = [1 -2; 3 4]; v = [5 -6];
file = fopen('expressions.txt', 'w');
for i = 1:str2double([argv(); {'300'}]{1})
  text = square(2);
  if regexp(text, '\+\+|--', 'once')
    continue  % Octave would count a variable up or down.
  end
  eval(['X = ', strrep(text, '\n', "\n"), ';'], 'X = NaN;');
  if all(isfinite(X(:))) && isreal(X)
    fprintf(file, '%s\t%s\n', text, strtrim(sprintf('%.17g ', X')));
  end
end
fclose(file);
